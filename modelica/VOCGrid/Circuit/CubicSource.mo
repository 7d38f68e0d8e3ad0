within VOCGrid.Circuit;
model CubicSource "Current source of the Van der Pol oscillator"
  extends Interfaces.TwoPin;
  parameter Units.Conductance sigma = 1 "Gain for small voltages";
  parameter Real k(unit="A/V3", min=0) = 1 "Cubic coefficient";
  Units.Conductance sigma_now = sigma "sigma at each instant";
  Real k_now(unit="A/V3") = k "k at each instant";
equation
  -i = sigma_now*v - k_now*v^3;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-60,-60}, {60,60}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-40,25}, {-20,-45}, {20,45}, {40,-25}}, color={0,0,255}, smooth=Smooth.Bezier)}),
    Documentation(info="<html>
<p>Injects &sigma;v &minus; kv&sup3; at pin p. Together with a parallel resistor R that is
&alpha;g(v), where &alpha; = &sigma; &minus; 1/R, g(v) = v &minus; &beta;v&sup3;/3 and
&beta; = 3k/&alpha;.</p>
</html>"));
end CubicSource;
