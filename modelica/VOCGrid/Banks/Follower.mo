within VOCGrid.Banks;
partial model Follower "Loads that follow the fundamental of their voltage"
  extends Bank;
  parameter Units.Frequency frequency(min=0) = 60 "Nominal frequency";
  parameter Units.Frequency frequencies[n] = fill(frequency, n) "Nominal frequency of each";
  parameter Units.Voltage amplitude[n](each min=0) = fill(169.705, n) "Nominal amplitude of each";
  parameter Real impedance_below[n](each min=0) = fill(0.5, n)
    "Share of the nominal amplitude below which each is an impedance";
  parameter Real impedance_above[n](each min=0) = fill(1000, n)
    "Multiple of the nominal amplitude above which each is an impedance";
  parameter Units.AngularFrequency slip0[n] = zeros(n) "Tracked frequencies above nominal at the start";
  parameter Units.Voltage direct0[n] = amplitude "Voltages at the start";
  parameter Units.Voltage quadrature0[n] = zeros(n) "Voltages a quarter cycle before the start";
  Units.Voltage direct[n](start=direct0, each fixed=true, each nominal=100)
    "Fundamental of the voltage";
  Units.Voltage quadrature[n](start=quadrature0, each fixed=true, each nominal=100)
    "The fundamental, a quarter cycle late";
  Units.AngularFrequency omega[n](
    start=2*Constants.pi*frequencies + slip0, each fixed=true, each nominal=100)
    "Tracked frequency";
protected
  constant Real width = sqrt(2) "Relative bandwidth of the filter";
  constant Real lock(unit="1/s") = 40 "Rate at which the frequency is tracked";
  Real square[n](each unit="V2") "Square of the amplitude, held within the band where it is no impedance";
  Units.Current i_fundamental[n] "Current that the load wants";
  Units.Conductance G[n] "Magnitude of the load's admittance at the nominal amplitude";
equation
  assert(min(amplitude) > 0, "amplitude must be positive");
  square = Functions.atLeast(
    -Functions.atLeast(-(direct.^2 + quadrature.^2), -((impedance_above.*amplitude).^2)),
    (impedance_below.*amplitude).^2);
  der(direct) = omega.*(width*(v - direct) - quadrature);
  der(quadrature) = omega.*direct;
  der(omega) = -lock*width*omega.*(v - direct).*quadrature./square;
  i = connected.*i_fundamental + connected.*G.*(v - direct);
  annotation (
    Documentation(info="<html>
<p>A second-order generalised integrator with a frequency-locked loop finds the fundamental of
each voltage, at whatever frequency the network settles. The amplitude is followed within
about a cycle and the frequency within about 0.1 s.</p>
<p>To all but the fundamental the load is a conductance G. So it can stand behind an inductor,
and its steady state is unchanged but for the power in the harmonics. Below
<code>impedance_below</code> times the nominal amplitude, and above <code>impedance_above</code>
times it, the load becomes a fixed impedance.</p>
</html>"));
end Follower;
