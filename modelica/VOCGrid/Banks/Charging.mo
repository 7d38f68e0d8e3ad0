within VOCGrid.Banks;
model Charging "Capacitances to the neutral with mutual coupling"
  extends Grouped;
  parameter Units.Capacitance capacitance[n] = fill(1e-7, n) "Self capacitance of each";
  parameter Units.Capacitance mutual_capacitance[n] = zeros(n)
    "Mutual capacitance of each and its next, which is negative in a real line";
  parameter Units.Voltage v0[n] = zeros(n) "Voltages at the start";
  Units.Voltage v_plate[n](start=v0, each fixed=true, each nominal=100) "Voltage of each capacitor";
protected
  constant Units.Time lag = 1e-7 "Time constant of a series resistance";
  Real rate[n](each unit="V/s") "Rate of change of each voltage";
equation
  rate = connected/lag.*(v - v_plate);
  der(v_plate) = rate;
  i = connected.*(capacitance.*rate
    + mutual_capacitance.*rate[next] + mutual_capacitance[last].*rate[last]);
  annotation (
    Documentation(info="<html>
<p>i = C dv/dt, where C is the nodal capacitance matrix of a group. The small lag lets it stand
next to an ideal source or another capacitor.</p>
</html>"));
end Charging;
