within VOCGrid.Banks;
model Coupled "Resistors and inductors with mutual coupling"
  extends Grouped;
  input Units.Resistance resistance[n] "Resistance of each";
  input Units.Resistance mutual_resistance[n] "Resistance that each shares with its next";
  input Units.Inductance inductance[n] "Self inductance of each";
  input Units.Inductance mutual_inductance[n] "Mutual inductance of each and its next";
  parameter Units.Current i0[n] = zeros(n) "Currents at the start";
  Units.Current i_coil[n](start=i0, each fixed=true, each nominal=10) "Current in each inductor";
protected
  constant Units.Time quench = 1e-6 "Time constant with which an open branch loses its current";
  Real rate[n](each unit="A/s") "Rate of change of each current i";
equation
  assert(min(inductance) > 0, "an inductance must be positive");
  rate = connected./inductance.*(v - resistance.*i
    - mutual_resistance.*i[next] - mutual_resistance[last].*i[last]
    - mutual_inductance.*rate[next] - mutual_inductance[last].*rate[last]);
  der(i_coil) = rate - (ones(n) - connected)/quench.*i_coil;
  i = connected.*i_coil;
  annotation (
    Documentation(info="<html>
<p>L di/dt = v &minus; Ri, where L and R are symmetric matrices over a group. A conductor whose
breaker is open drops out of them, and the energy of its current is lost.</p>
</html>"));
end Coupled;
