within VOCGrid.Circuit;
model DeadZoneSource "Current source of the dead-zone oscillator"
  extends Interfaces.TwoPin;
  parameter Units.Conductance sigma = 1 "Gain inside the dead zone";
  parameter Units.Voltage phi(min=0) = 1 "Half width of the dead zone";
  Units.Conductance sigma_now = sigma "sigma at each instant";
  Units.Voltage phi_now = phi "phi at each instant";
equation
  -i = sigma_now*v - 2*sigma_now*(v - min(max(v, -phi_now), phi_now));
  annotation (
    Icon(graphics={
      Ellipse(extent={{-60,-60}, {60,60}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-42,10}, {-16,-22}, {16,22}, {42,-10}}, color={0,0,255})}),
    Documentation(info="<html>
<p>Injects a current at pin p whose slope is &sigma; for |v| &lt; &phi; and &minus;&sigma;
outside.</p>
</html>"));
end DeadZoneSource;
