within VOCGrid.Controllers;
partial model Averaged "Van der Pol oscillator, averaged over a cycle"
  extends Tank(omega_law=(v_alpha*der(v_beta) - v_beta*der(v_alpha))/(own*own + 1e-6));
  parameter Real k(unit="A/V3", min=0) = 4.1667e-5 "Cubic coefficient of the source";
  Real k_now(unit="A/V3") = k "k at each instant";
  Units.Voltage v_alpha(start=amplitude0*cos(phase0 - psi), fixed=true, nominal=100)
    "Voltage on the alpha axis";
  Units.Voltage v_beta(start=amplitude0*sin(phase0 - psi), fixed=true, nominal=100)
    "Voltage on the beta axis";
  Units.Voltage r "Amplitude";
  Units.Angle theta "Phase ahead of a frame that turns at omega, between -pi and pi";
protected
  Units.AngularFrequency omega = 1/sqrt(L_now*C_now) "Natural frequency";
  Real growth(unit="1/s") "Relative growth of the amplitude at no load";
equation
  assert(k > 0, "k must be positive");
  growth = (sigma_now - 1/R_now - 3*k_now/4*(command*command))/(2*C_now);
  der(v_alpha) = growth*v_alpha - omega*v_beta - kappa_now/(2*C_now)*(i_rotating[1] - i_set[1]);
  der(v_beta) = growth*v_beta + omega*v_alpha - kappa_now/(2*C_now)*(i_rotating[2] - i_set[2]);
  own = {v_alpha, v_beta};
  r = sqrt(command*command);
  theta = atan2(v_beta*cos(omega*time) - v_alpha*sin(omega*time),
    v_alpha*cos(omega*time) + v_beta*sin(omega*time));
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="avg")}),
    Documentation(info="<html>
<p>The amplitude r and phase &theta; follow, with P and Q per phase,</p>
<pre>dr/dt = (&alpha;/2C)(r &minus; &beta;r&sup3;/4) &minus; &kappa;P/(Cr)
d&theta;/dt = &kappa;Q/(Cr&sup2;)</pre>
<p>These are singular at r = 0, which inverters that start in opposite phase pass close to. So
the states are the two components of r exp(j(&omega;t + &theta;)), whose equations are the
same ones without the division.</p>
<p>On three balanced phases, P and Q are constant over a cycle and the model is the averaged
system exactly. On one phase they keep a ripple at 2&omega;. The model has neither the third
harmonic nor the small drop in frequency of the full oscillator.</p>
</html>"));
end Averaged;
