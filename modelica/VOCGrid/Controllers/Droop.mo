within VOCGrid.Controllers;
partial model Droop "Droop control for resistive networks"
  extends Polar;
  parameter Real m(unit="V/W", min=0) = 6.5473e-3/phases "Fall of amplitude with active power";
  parameter Real n(unit="rad/(s.var)", min=0) = 1.2339e-3/phases
    "Rise of frequency with reactive power";
  parameter Units.ReactivePower q0 = 0 "Filtered reactive power at the start";
  Real m_now(unit="V/W") = m "m at each instant";
  Real n_now(unit="rad/(s.var)") = n "n at each instant";
  Units.Power p_filtered(
    start=if m > 0 then p_set + (amplitude - amplitude0)/m else 0, fixed=true, nominal=1000)
    "Filtered active power";
  Units.ReactivePower q_filtered(start=q0, fixed=true, nominal=1000) "Filtered reactive power";
equation
  tau_now*der(p_filtered) = p - p_filtered;
  tau_now*der(q_filtered) = q - q_filtered;
  r = amplitude_now + m_now*(p_set_now - p_filtered);
  der(theta) = n_now*(q_filtered - q_set_now);
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="droop")}),
    Documentation(info="<html>
<pre>r = r* + m(P* &minus; P)
d&theta;/dt = n(Q &minus; Q*)</pre>
<p>P and Q pass through a first-order low-pass. A moving average over one cycle would not do:
on low-resistance lines its delay makes the control unstable. The defaults match the
default Van der Pol inverter at no load, &tau; included.</p>
</html>"));
end Droop;
