within VOCGrid.ThreePhase;
model SeriesCapacitor "Capacitor in series with a line"
  extends Interfaces.TwoPlug;
  parameter Units.Capacitance capacitance = 1e-2 "Capacitance";
  parameter Units.Resistance resistance = 1e-7/capacitance "Series resistance";
  parameter Units.Voltage amplitude0 = 0 "Amplitude of its voltage at the start";
  parameter Units.Angle phase0 = 0 "Phase of its voltage at the start";
  input Units.Switch connected = 1 "Breaker";
protected
  SinglePhase.SeriesCapacitor single[3](
    each capacitance=capacitance,
    each resistance=resistance,
    each amplitude0=amplitude0,
    phase0={phase0, phase0 - Constants.lag[2], phase0 - Constants.lag[3]},
    each connected=connected) "The phases";
equation
  for j in 1:3 loop
    connect(p.pin[j], single[j].p);
    connect(n.pin[j], single[j].n);
  end for;
  annotation (
    Icon(graphics={
      Line(points={{-60,0}, {-10,0}}, color={0,0,255}),
      Line(points={{10,0}, {60,0}}, color={0,0,255}),
      Line(points={{-10,-40}, {-10,40}}, color={0,0,255}),
      Line(points={{10,-40}, {10,40}}, color={0,0,255})}),
    Documentation(info="<html>
<p>Three of
<a href=\"modelica://VOCGrid.SinglePhase.SeriesCapacitor\">SinglePhase.SeriesCapacitor</a>, one
in each phase.</p>
</html>"));
end SeriesCapacitor;
