within VOCGrid.Banks;
model Capacitive "Capacitors with a series resistance"
  extends Bank;
  parameter Units.Capacitance capacitance[n] = fill(1e-5, n) "Capacitance of each";
  Units.Resistance resistance[n] = fill(0.01, n) "Series resistance of each";
  parameter Units.Voltage v0[n] = zeros(n) "Voltages at the start";
  Units.Voltage v_plate[n](start=v0, each fixed=true, each nominal=100) "Voltage of each capacitor";
equation
  assert(min(capacitance) > 0, "a capacitance must be positive");
  assert(min(resistance) > 0, "the series resistance of a capacitor must be positive");
  i = connected./resistance.*(v - v_plate);
  capacitance.*der(v_plate) = i;
  annotation (
    Documentation(info="<html>
<p>The series resistance lets a capacitor stand next to an ideal source or another capacitor. A
disconnected capacitor keeps its charge.</p>
</html>"));
end Capacitive;
