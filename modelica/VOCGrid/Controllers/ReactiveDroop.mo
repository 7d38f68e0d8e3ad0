within VOCGrid.Controllers;
partial model ReactiveDroop "Amplitude that falls with reactive power"
  extends Polar;
  parameter Real n(unit="V/var", min=0) = 2e-3/phases "Fall of amplitude with reactive power";
  parameter Units.Time tau_q(min=0) = 0 "Time constant of the filter of Q, or 0 for tau";
  Real n_now(unit="V/var") = n "n at each instant";
  Units.ReactivePower q_filtered(
    start=if n > 0 then q_set + (amplitude - amplitude0)/n else 0, fixed=true, nominal=1000)
    "Filtered reactive power";
equation
  Functions.ifAbove(tau_q, 0, tau_q, tau_now)*der(q_filtered) = q - q_filtered;
  r = amplitude_now + n_now*(q_set_now - q_filtered);
  annotation (
    Documentation(info="<html>
<p>r = r* + n(Q* &minus; Q), with Q low-passed. The controllers for inductive networks share
it.</p>
</html>"));
end ReactiveDroop;
