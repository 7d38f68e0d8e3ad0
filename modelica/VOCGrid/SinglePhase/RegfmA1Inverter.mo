within VOCGrid.SinglePhase;
model RegfmA1Inverter "Single-phase REGFM_A1 inverter"
  extends Controllers.RegfmA1(final phases=1);
  Interfaces.Pin pin "Terminal"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  v_phase = {pin.v};
  i_phase = {-pin.i};
  annotation (
    Documentation(info="<html>
<p>A voltage source between its terminal and the neutral, under the control of
<a href=\"modelica://VOCGrid.Controllers.RegfmA1\">Controllers.RegfmA1</a>.</p>
</html>"));
end RegfmA1Inverter;
