within VOCGrid.Circuit;
model Capacitor "Linear capacitor"
  extends Interfaces.TwoPin;
  parameter Units.Capacitance C(min=0) = 1 "Capacitance";
  Units.Capacitance C_now = C "C at each instant";
equation
  C_now*der(v) = i;
  annotation (
    Icon(graphics={
      Line(points={{-60,0}, {-10,0}}, color={0,0,255}),
      Line(points={{10,0}, {60,0}}, color={0,0,255}),
      Line(points={{-10,-40}, {-10,40}}, color={0,0,255}),
      Line(points={{10,-40}, {10,40}}, color={0,0,255})}),
    Documentation(info="<html>
<p>C dv/dt = i.</p>
</html>"));
end Capacitor;
