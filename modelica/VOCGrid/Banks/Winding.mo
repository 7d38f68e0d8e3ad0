within VOCGrid.Banks;
model Winding "Ideal windings, which turn their voltages to the level and the angle of a core"
  parameter Integer n(min=1) = 1 "Number of conductors";
  parameter Integer next[n] = 1:n "The phase that lags each; itself in a winding of one phase";
  parameter Integer last[n] = 1:n "The phase that leads each";
  parameter Units.Angle shift[n] = zeros(n) "Lag of the core behind the terminals";
  parameter Real zero[n] = ones(n) "1 if the zero sequence passes, -1 if reversed, 0 if not";
  input Real ratio[n] "Voltage at the terminals over that of the core";
  Units.Voltage v[n] = zeros(n) "Voltage at each terminal";
  Units.Voltage v_core[n] = zeros(n) "Voltage of each phase of the core";
  Units.Current i[n] "Current into each terminal";
  Units.Current i_core[n] "Current out into the core";
protected
  parameter Real own[n] = (zero + 2*cos(shift))/3 "Weight of a phase's own voltage";
  parameter Real lagging[n] = (zero - cos(shift) + sqrt(3)*sin(shift))/3 "That of its next";
  parameter Real leading[n] = (zero - cos(shift) - sqrt(3)*sin(shift))/3 "That of its last";
equation
  assert(min(ratio) > 0, "a transformer's ratio must be positive");
  v_core = (own.*v + lagging.*v[next] + leading.*v[last])./ratio;
  i = (own.*i_core + leading.*i_core[next] + lagging.*i_core[last])./ratio;
  annotation (
    Documentation(info="<html>
<p>The positive sequence lags by <code>shift</code>, and the negative one leads by as much. No
power is lost or stored. With <code>zero</code> = 0 it is a delta: the terminals have no way
to ground, and to the core's zero sequence the winding is a short circuit.</p>
</html>"));
end Winding;
