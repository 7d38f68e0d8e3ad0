within VOCGrid.Banks;
model FixedCurrent "Current sinks of fixed phase"
  extends Bank;
  parameter Units.Frequency frequency(min=0) = 60 "Frequency";
  parameter Units.Frequency frequencies[n] = fill(frequency, n) "Frequency of each";
  input Units.Current current[n] "Amplitude of each";
  input Units.Angle phase[n] "Phase of each";
equation
  i = connected.*current.*cos(2*Constants.pi*time*frequencies + phase);
  annotation (
    Documentation(info="<html>
<p>The sink of the stability theorems, which takes no notice of the voltage. Alone on an
oscillator it does not stay a load: the oscillator swings round and absorbs power.</p>
</html>"));
end FixedCurrent;
