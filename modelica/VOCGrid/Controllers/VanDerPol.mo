within VOCGrid.Controllers;
partial model VanDerPol "Van der Pol oscillator"
  extends VirtualOscillator;
  parameter Real k(unit="A/V3", min=0) = 4.1667e-5 "Cubic coefficient of the source";
  Real k_now(unit="A/V3") = k "k at each instant";
  Circuit.CubicSource source(sigma=sigma, sigma_now=sigma_now, k=k, k_now=k_now)
    "Sustains the oscillation"
    annotation (Placement(transformation(origin={-60,0}, extent={{-10,-10}, {10,10}}, rotation=270)));
equation
  assert(k > 0, "k must be positive");
  connect(source.p, resistor.p)
    annotation (Line(points={{-60,10}, {-60,30}, {-30,30}, {-30,10}}, color={0,0,255}));
  connect(source.n, resistor.n)
    annotation (Line(points={{-60,-10}, {-60,-30}, {-30,-30}, {-30,-10}}, color={0,0,255}));
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="VdP")}),
    Documentation(info="<html>
<pre>C dv/dt = &sigma;v &minus; kv&sup3; &minus; v/R &minus; i_L &minus; &kappa;i
L di_L/dt = v</pre>
<p>With &alpha; = &sigma; &minus; 1/R, the amplitude at no load is close to
&radic;(4&alpha;/3k) and the frequency close to 1/&radic;(LC). The defaults give 169.714 V
at 59.978 Hz, with a third harmonic of 1.06%. Inverters in parallel share load in inverse
proportion to &kappa;. A resistor below &kappa;/&alpha; stops the oscillation.</p>
</html>"));
end VanDerPol;
