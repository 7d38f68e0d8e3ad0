within VOCGrid.Controllers;
partial model Tank "Parameters that the virtual oscillators share"
  extends Interfaces.Controller;
  parameter Units.Resistance R(min=0) = 10 "Oscillator resistance";
  parameter Units.Inductance L(min=0) = 250e-6 "Oscillator inductance";
  parameter Units.Capacitance C(min=0) = 28.14e-3 "Oscillator capacitance";
  parameter Units.Conductance sigma(min=0) = 1 "Gain of the source for small voltages";
  parameter Real kappa(unit="1", min=0) = 1 "Current gain";
  Units.Resistance R_now = R "R at each instant";
  Units.Inductance L_now = L "L at each instant";
  Units.Capacitance C_now = C "C at each instant";
  Units.Conductance sigma_now = sigma "sigma at each instant";
  Real kappa_now(unit="1") = kappa "kappa at each instant";
equation
  assert(R > 0, "R must be positive");
  assert(L > 0, "L must be positive");
  assert(C > 0, "C must be positive");
  assert(sigma*R > 1, "sigma must exceed 1/R, or the circuit cannot oscillate");
  annotation (
    Documentation(info="<html>
<p>The parallel R, L and C, the small-signal gain of the source, and the gain of the current
feedback.</p>
</html>"));
end Tank;
