within VOCGrid.SinglePhase;
model SeriesCapacitor "Capacitor in series with a line"
  extends Interfaces.TwoPin;
  parameter Units.Capacitance capacitance = 1e-2 "Capacitance";
  parameter Units.Resistance resistance = 1e-7/capacitance "Series resistance";
  parameter Units.Voltage amplitude0 = 0 "Amplitude of its voltage at the start";
  parameter Units.Angle phase0 = 0 "Phase of its voltage at the start";
  input Units.Switch connected = 1 "Breaker";
protected
  Banks.Capacitive bank(
    v={v}, capacitance={capacitance}, resistance={resistance}, connected={connected},
    v0={amplitude0*cos(phase0)}) "The equations";
equation
  i = bank.i[1];
  annotation (
    Icon(graphics={
      Line(points={{-60,0}, {-10,0}}, color={0,0,255}),
      Line(points={{10,0}, {60,0}}, color={0,0,255}),
      Line(points={{-10,-40}, {-10,40}}, color={0,0,255}),
      Line(points={{10,-40}, {10,40}}, color={0,0,255})}),
    Documentation(info="<html>
<p>It offsets a line's reactance, and has no bypass. Between two inductors, it needs a
<a href=\"modelica://VOCGrid.SinglePhase.Bus\">Bus</a> on one side. The equations are in
<a href=\"modelica://VOCGrid.Banks.Capacitive\">Banks.Capacitive</a>.</p>
</html>"));
end SeriesCapacitor;
