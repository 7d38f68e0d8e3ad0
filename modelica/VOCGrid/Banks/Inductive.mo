within VOCGrid.Banks;
model Inductive "Resistors in series with inductors"
  extends Bank;
  input Units.Resistance resistance[n] "Resistance of each";
  Units.Inductance inductance[n] = fill(1e-3, n) "Inductance of each";
  parameter Units.Current i0[n] = zeros(n) "Currents at the start";
  Units.Current i_coil[n](start=i0, each fixed=true, each nominal=10) "Current in each inductor";
protected
  constant Units.Time quench = 1e-6 "Time constant with which an open branch loses its current";
equation
  assert(min(inductance) > 0, "an inductance must be positive");
  der(i_coil) = connected./inductance.*(v - resistance.*i_coil)
    - (ones(n) - connected)/quench.*i_coil;
  i = connected.*i_coil;
  annotation (
    Documentation(info="<html>
<p>L di/dt = v &minus; Ri. The energy in an inductor is lost when its breaker opens.</p>
</html>"));
end Inductive;
