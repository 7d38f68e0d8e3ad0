within VOCGrid.Banks;
model Secondary "Secondary control of the frequency and the voltage of one bus"
  extends Meter;
  Units.Frequency frequency_set[n] = frequencies "Frequency to restore";
  Units.Voltage amplitude_set[n] = amplitude "Amplitude to restore";
  parameter Units.Time time_constant[n] = fill(0.5, n) "Time constant with which it does so";
  parameter Real frequency_droop[n] = fill(0.03, n) "Droop of the sources' frequency";
  parameter Real voltage_droop[n] = fill(0.05, n) "Droop of their voltage";
  parameter Real p_shift0[n] = zeros(n) "p_shift at the start";
  parameter Real q_shift0[n] = zeros(n) "q_shift at the start";
  Real tied = 0 "1 while a breaker joins the island to a grid";
  Real waiting = 0 "1 while that breaker waits for synchronism";
  Units.AngularFrequency slip = 0 "Frequency of the grid above the island's";
  Units.Angle lead = 0 "Its angle ahead";
  Real gap = 0 "Its amplitude above the island's, over the nominal one";
  Real p_shift[1](start={p_shift0[1]}, each fixed=true)
    "What each source adds to its set-point of active power, over its rating";
  Real q_shift[1](start={q_shift0[1]}, each fixed=true) "The same for reactive power";
protected
  constant Real most = 2 "Largest shift";
  Real active = connected[1]*(1 - tied) "Whether it controls";
  Real live = Functions.clip(10*(min(level) - 0.7), 0, 1) "0 in a fault, and early in a black start";
  Real errors[2] "Of the frequency and the amplitude, over the nominal ones";
equation
  errors[1] = ((1 - waiting)*(2*Constants.pi*frequency_set[1] - sum(omega)/n)
    + waiting*(slip + lead/(2*time_constant[1])))/(2*Constants.pi*frequencies[1]);
  errors[2] = (1 - waiting)*(amplitude_set[1]/amplitude[1] - sum(level)/n) + waiting*gap;
  der(p_shift[1]) = Functions.held((active*live*errors[1]/frequency_droop[1]
    - (1 - active)*p_shift[1])/time_constant[1], p_shift[1], -most, most);
  der(q_shift[1]) = Functions.held((active*live*errors[2]/voltage_droop[1]
    - (1 - active)*q_shift[1])/time_constant[1], q_shift[1], -most, most);
  annotation (
    Documentation(info="<html>
<p>Its conductors measure the phases of one bus. Two integrators shift the set-points of all sources
by the same share of their ratings, so that these keep sharing the load as their droops say.</p>
<p>Bind <code>tied</code> and the four inputs after it to a
<a href=\"modelica://VOCGrid.Banks.SynchronismCheck\">SynchronismCheck</a>. While that waits, the
island is steered into step with the grid. Once it has closed, the shifts fade.</p>
</html>"));
end Secondary;
