within VOCGrid.Controllers;
partial model Hopf "Andronov-Hopf oscillator: dispatchable virtual oscillator control"
  extends SetPoints(
    omega_law=(v_alpha*der(v_beta) - v_beta*der(v_alpha))/(command*command + v_small^2));
  parameter Real xi(unit="1/(V2.s)", min=0) = 5.5526e-4 "Gain that restores the amplitude";
  parameter Real eta(unit="V/(A.s)", min=0) = 17.768 "Current gain";
  parameter Units.Angle psi = 0 "Angle of the network's impedance: 0 resistive, pi/2 inductive";
  Real xi_now(unit="1/(V2.s)") = xi "xi at each instant";
  Real eta_now(unit="V/(A.s)") = eta "eta at each instant";
  Units.Angle psi_now = psi "psi at each instant";
  Units.Frequency frequency_now = frequency "frequency at each instant";
  Units.Voltage v_alpha(start=amplitude0*cos(phase0), fixed=true, nominal=100)
    "Voltage on the alpha axis";
  Units.Voltage v_beta(start=amplitude0*sin(phase0), fixed=true, nominal=100)
    "Voltage on the beta axis";
protected
  constant Units.Voltage v_small = 1e-3 "Keeps the current set-point finite at zero voltage";
  Units.AngularFrequency omega_now = 2*Constants.pi*frequency_now "Frequency at the set-points";
  Units.Current excess[2] "Current above its set-point";
  Real growth(unit="1/s") "Relative growth of the amplitude at the set-points";
equation
  excess = i_rotating - 2/phases/(command*command + v_small^2)
    *{p_set_now*v_alpha + q_set_now*v_beta, p_set_now*v_beta - q_set_now*v_alpha};
  growth = xi_now*(amplitude_now^2 - command*command);
  der(v_alpha) = growth*v_alpha - omega_now*v_beta
    - eta_now*(cos(psi_now)*excess[1] - sin(psi_now)*excess[2]);
  der(v_beta) = growth*v_beta + omega_now*v_alpha
    - eta_now*(sin(psi_now)*excess[1] + cos(psi_now)*excess[2]);
  command = {v_alpha, v_beta};
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="Hopf")}),
    Documentation(info="<html>
<p>With complex v and i, and set-points per phase,</p>
<pre>dv/dt = j&omega;v + &xi;(r*&sup2; &minus; |v|&sup2;)v &minus; &eta; exp(j&psi;)(i &minus; i*)
i* = 2(P* &minus; jQ*)v/|v|&sup2;</pre>
<p>The limit cycle is a circle, so three balanced phases have no harmonics. The defaults match
the averaged Van der Pol inverter: &xi; = 3k/8C and &eta; = &kappa;/2C.</p>
</html>"));
end Hopf;
