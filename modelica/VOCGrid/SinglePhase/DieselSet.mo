within VOCGrid.SinglePhase;
model DieselSet "Single-phase diesel set, without its stator"
  extends Controllers.Diesel(final phases=1);
  Interfaces.Pin pin "Terminal"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  v_phase = {pin.v};
  i_phase = {-pin.i};
  annotation (
    Documentation(info="<html>
<p>A voltage source between its terminal and the neutral, under the control of
<a href=\"modelica://VOCGrid.Controllers.Diesel\">Controllers.Diesel</a>.</p>
</html>"));
end DieselSet;
