within VOCGrid.Controllers;
partial model Diesel "Diesel set, as the voltage behind its subtransient reactance"
  extends Rated(final level=1, final v_dc=0);
  parameter Units.Time H(min=0) = 1.07 "Inertia constant";
  parameter Units.PerUnit ra(min=0) = 0.01 "Stator resistance";
  parameter Units.PerUnit xl(min=0) = 0.052 "Leakage reactance";
  parameter Units.PerUnit xd = 1 "Synchronous reactance of the d axis";
  parameter Units.PerUnit xq = 1 "That of the q axis";
  parameter Units.PerUnit xd1 = 0.296 "Transient reactance of the d axis";
  parameter Units.PerUnit xq1 = 0.461 "That of the q axis";
  parameter Units.PerUnit x2 = 0.177 "Subtransient reactance";
  parameter Units.Time td1(min=0) = 3.7 "Transient time constant of the d axis, open circuit";
  parameter Units.Time tq1(min=0) = 0.391 "That of the q axis";
  parameter Units.Time td2(min=0) = 0.05 "Subtransient time constant of the d axis, open circuit";
  parameter Units.Time tq2(min=0) = 0.05 "That of the q axis";
  parameter Units.PerUnit frequency_droop(min=0) = 0.03 "Fall of the speed at the rated power";
  parameter Units.PerUnit kp_governor(min=0) = 15 "Proportional gain of the governor";
  parameter Real ki_governor(unit="1/s", min=0) = 100 "Its integral gain";
  parameter Units.Time t_actuator(min=0) = 0.04 "Time constant of the fuel actuator";
  parameter Units.Time t_engine(min=0) = 0.024 "Delay of the engine";
  parameter Units.PerUnit p_max = 1.1 "Greatest power of the engine";
  parameter Units.PerUnit voltage_droop(min=0) = 0.05 "Fall of the voltage at the rated reactive power";
  parameter Units.PerUnit kp_exciter(min=0) = 30 "Proportional gain of the voltage regulator";
  parameter Real ki_exciter(unit="1/s", min=0) = 30 "Its integral gain";
  parameter Units.Time t_exciter(min=0) = 0.05 "Time constant of the exciter";
  parameter Units.PerUnit efd_max = 6 "Ceiling of the field voltage";
  parameter Units.PerUnit x0[14] = zeros(14) "What each state below begins above its value at no load";
  Real slip(start=x0[1], fixed=true, nominal=0.1) "Speed above nominal";
  Real eq1(start=x0[2] + e0, fixed=true) "Transient voltage of the q axis";
  Real ed1(start=x0[3], fixed=true) "That of the d axis";
  Real psi1d(start=x0[4] + e0, fixed=true) "Flux of the damper on the d axis";
  Real psi2q(start=x0[5], fixed=true) "That on the q axis";
  Real i_rotor[2](start={x0[6], x0[7]}, each fixed=true) "Current on the q axis, and ahead of it";
  Real i_slow[2](start={x0[8], x0[9]}, each fixed=true) "The same as the voltage regulator measures it";
  Real xg(start=x0[10] + p_set/rating, fixed=true) "Integral part of the governor";
  Real fuel(start=x0[11] + p_set/rating, fixed=true) "Position of the actuator";
  Real burnt(start=x0[12] + p_set/rating, fixed=true) "The same, half the engine's delay later";
  Real xe(start=x0[13] + e0, fixed=true) "Integral part of the voltage regulator";
  Real efd(start=x0[14] + e0, fixed=true) "Field voltage";
protected
  constant Units.Time t_rotor = 1e-4 "Lag that keeps the voltage a function of states";
  constant Units.Time t_sensor = 0.02 "Time constant of i_slow";
  constant Real p_min = -0.05 "Power of the engine with no fuel";
  parameter Units.PerUnit gd = (x2 - xl)/(xd1 - xl) "Share of eq1 in the subtransient flux";
  parameter Units.PerUnit gq = (x2 - xl)/(xq1 - xl) "Share of ed1";
  Real id = -i_rotor[2] "Current on the d axis";
  Real iq = i_rotor[1] "Current on the q axis";
  Real psi_d = gd*eq1 + (1 - gd)*psi1d "Subtransient flux on the d axis";
  Real psi_q = -gq*ed1 + (1 - gq)*psi2q "That on the q axis";
  Real e[2] "Subtransient voltage on the q axis, and ahead of it";
  Real v_measured[2] = e - Functions.times({ra, (1 + slip)*x2}, i_slow) "Terminal voltage";
  Real s_measured[2] = Functions.timesConjugate(v_measured, i_slow) "Terminal power";
  Real speed_error = frequency_droop*(p_ref - fuel) - slip "Error of the governor";
  Real voltage_error = v_ref + voltage_droop*(q_ref - s_measured[2])
    - sqrt(v_measured*v_measured + 1e-12) "Error of the voltage regulator";
equation
  assert(H > 0 and xl < x2 and x2 < xd1 and x2 < xq1, "H must be positive, and xl < x2 < xd1, xq1");
  t_rotor*der(i_rotor) = Functions.timesConjugate(i_rotating/base, frame) - i_rotor;
  td2*der(psi1d) = eq1 - psi1d - (xd1 - xl)*id;
  tq2*der(psi2q) = -ed1 - psi2q - (xq1 - xl)*iq;
  td1*der(eq1) = efd - eq1 - (xd - xd1)*(id + (1 - gd)/(xd1 - xl)*td2*der(psi1d));
  tq1*der(ed1) = -ed1 + (xq - xq1)*(iq + (1 - gq)/(xq1 - xl)*tq2*der(psi2q));
  e = (1 + slip)*{psi_d, psi_q}
    + {(1 - gq)*der(psi2q) - gq*der(ed1), -gd*der(eq1) - (1 - gd)*der(psi1d)}/omega;
  command = rated_amplitude*Functions.times(e, frame);

  der(theta) = omega*slip;
  2*H*der(slip) = (2*burnt - fuel)/max(1 + slip, 0.1) - (psi_d*iq - psi_q*id);
  der(xg) = Functions.held(ki_governor*speed_error, xg, p_min, p_max);
  t_actuator*der(fuel) = Functions.clip(kp_governor*speed_error + xg, p_min, p_max) - fuel;
  t_engine/2*der(burnt) = fuel - burnt;

  t_sensor*der(i_slow) = i_rotor - i_slow;
  der(xe) = ki_exciter/kp_exciter*(efd - xe);
  t_exciter*der(efd) = Functions.clip(kp_exciter*voltage_error + xe, 0, efd_max) - efd;
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="diesel")}),
    Documentation(info="<html>
<p>A round-rotor machine with two windings on each axis, and without saturation. Its stator, ra and
x2, is not part of this class: put an inductive line between it and its bus.</p>
<p>The governor is a PI controller with droop from the actuator's position. The engine's delay is a
first-order Pad&eacute; form. The voltage regulator is a PI controller with reactive droop, whose
integral follows the limited field voltage and so does not wind up.</p>
</html>"));
end Diesel;
