within VOCGrid.ThreePhase;
model RegfmA1Inverter "Three-phase REGFM_A1 inverter"
  extends Controllers.RegfmA1(final phases=3);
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
<a href=\"modelica://VOCGrid.Controllers.RegfmA1\">Controllers.RegfmA1</a>.</p>
</html>"));
end RegfmA1Inverter;
