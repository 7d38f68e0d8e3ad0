within VOCGrid.SinglePhase;
model FollowingInverter "Single-phase grid-following inverter"
  extends Controllers.Following(final phases=1);
  Interfaces.Pin pin "Terminal"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  v_phase = {pin.v};
  i_phase = {-pin.i};
  annotation (
    Documentation(info="<html>
<p>A voltage source between its terminal and the neutral, under the control of
<a href=\"modelica://VOCGrid.Controllers.Following\">Controllers.Following</a>.</p>
</html>"));
end FollowingInverter;
