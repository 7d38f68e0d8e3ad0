within VOCGrid.Controllers;
partial model Grid "Stiff source of fixed amplitude and frequency"
  extends Interfaces.Controller(final v_dc=0, final amplitude0=0, final phase0=0, final rating=0,
    final level=1);
  parameter Units.Voltage amplitude(min=0) = 169.705 "Amplitude";
  parameter Units.Frequency frequency(min=0) = 60 "Frequency";
  parameter Units.Angle phase = 0 "Phase shift";
  Units.Voltage amplitude_now = amplitude "amplitude at each instant";
  Units.Frequency frequency_now = frequency "frequency at each instant";
  Units.Angle phase_now = phase "phase at each instant";
  Units.Angle angle(start=0, fixed=true) "Angle turned since the start";
equation
  der(angle) = 2*Constants.pi*frequency_now;
  command = amplitude_now*{cos(angle + phase_now), sin(angle + phase_now)};
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="grid")}),
    Documentation(info="<html>
<p>An ideal source. The angle is a state, so the voltage stays continuous when the frequency
changes.</p>
</html>"));
end Grid;
