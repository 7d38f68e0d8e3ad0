within VOCGrid.ThreePhase;
model FollowingInverter "Three-phase grid-following inverter"
  extends Controllers.Following(final phases=3);
  Interfaces.Plug plug "Terminal"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  for j in 1:3 loop
    v_phase[j] = plug.pin[j].v;
    i_phase[j] = -plug.pin[j].i;
  end for;
  annotation (
    Documentation(info="<html>
<p>A voltage source between its terminal and the neutral, under the control of
<a href=\"modelica://VOCGrid.Controllers.Following\">Controllers.Following</a>.</p>
</html>"));
end FollowingInverter;
