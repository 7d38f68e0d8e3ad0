within VOCGrid.SinglePhase;
model DistortedGridSource "Single-phase stiff source with a negative sequence and harmonics"
  extends Controllers.DistortedGrid(final phases=1);
  Interfaces.Pin pin "Terminal"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  v_phase = {pin.v};
  i_phase = {-pin.i};
  annotation (
    Documentation(info="<html>
<p>An ideal voltage source between its terminal and the neutral, under the control of
<a href=\"modelica://VOCGrid.Controllers.DistortedGrid\">Controllers.DistortedGrid</a>.</p>
</html>"));
end DistortedGridSource;
