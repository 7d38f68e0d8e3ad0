within VOCGrid.Controllers;
partial model DeadZone "Dead-zone oscillator"
  extends VirtualOscillator;
  parameter Units.Voltage phi(min=0) = 80 "Half width of the dead zone";
  Units.Voltage phi_now = phi "phi at each instant";
  Circuit.DeadZoneSource source(sigma=sigma, sigma_now=sigma_now, phi=phi, phi_now=phi_now)
    "Sustains the oscillation"
    annotation (Placement(transformation(origin={-60,0}, extent={{-10,-10}, {10,10}}, rotation=270)));
equation
  assert(phi > 0, "phi must be positive");
  connect(source.p, resistor.p)
    annotation (Line(points={{-60,10}, {-60,30}, {-30,30}, {-30,10}}, color={0,0,255}));
  connect(source.n, resistor.n)
    annotation (Line(points={{-60,-10}, {-60,-30}, {-30,-30}, {-30,-10}}, color={0,0,255}));
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="DZ")}),
    Documentation(info="<html>
<p>The circuit of the Van der Pol oscillator with a piecewise linear source. The defaults give
a peak of 178.84 V at no load.</p>
</html>"));
end DeadZone;
