within VOCGrid.Controllers;
partial model Polar "Controller that commands an amplitude and a phase"
  extends SetPoints(omega_frame=omega + der(theta));
  parameter Units.Time tau(min=0) = 0.031267 "Time constant of the power filter";
  Units.Time tau_now = tau "tau at each instant";
  Units.Voltage r "Amplitude";
  Units.Angle theta(start=phase0, fixed=true) "Phase ahead of the nominal frame";
equation
  assert(tau > 0, "tau must be positive");
  command = r*{cos(omega*time + theta), sin(omega*time + theta)};
  annotation (
    Documentation(info="<html>
<p>The phase is measured against 2&pi;&middot;frequency&middot;t, so a change of
<code>frequency</code> during a run makes the voltage jump. To move the frequency, change a
power set-point.</p>
</html>"));
end Polar;
