within VOCGrid.Controllers;
partial model Injector "Stiff source with many small tones in its rotating frame"
  extends Grid(v_added={injected[1]*cos(Constants.lag[j]) + injected[2]*sin(Constants.lag[j]) for j in 1:phases});
  parameter Integer n(min=1) = 1 "Number of tones";
  parameter Units.Frequency tones[n] = fill(10, n) "Their frequencies in that frame";
  parameter Units.PerUnit sizes[n] = ones(n) "Their amplitudes, over on_d and on_q";
  parameter Units.Voltage on_d = 0 "Amplitude in phase with the source";
  parameter Units.Voltage on_q = 0 "Amplitude a quarter cycle ahead";
  Units.Voltage on_d_now = on_d "on_d at each instant";
  Units.Voltage on_q_now = on_q "on_q at each instant";
protected
  parameter Real offsets[n] = {k*k/n for k in 1:n} "Phases, in half turns, that keep their peaks apart";
  Real wave = sum(sizes.*cos(Constants.pi*(2*time*tones + offsets))) "The sum of the tones";
  Units.Voltage injected[2] = wave*Functions.times({on_d_now, on_q_now},
    {cos(angle + phase_now), sin(angle + phase_now)}) "On the alpha and beta axes";
  annotation (
    Documentation(info="<html>
<p>It measures an admittance at all its tones in one run.</p>
</html>"));
end Injector;
