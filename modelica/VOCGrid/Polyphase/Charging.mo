within VOCGrid.Polyphase;
model Charging "Capacitances with mutual coupling"
  extends Interfaces.Conductors;
  extends Banks.Charging(final n=m, final v=plus.v - minus.v);
equation
  plus.i = i;
  annotation (
    Icon(graphics={
      Line(points={{-60,0}, {-10,0}}, color={0,0,255}),
      Line(points={{10,0}, {60,0}}, color={0,0,255}),
      Line(points={{-10,-40}, {-10,40}}, color={0,0,255}),
      Line(points={{10,-40}, {10,40}}, color={0,0,255}),
      Line(points={{-30,-55}, {30,-55}}, color={0,0,255})}),
    Documentation(info="<html>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.Charging\">Banks.Charging</a>.</p>
</html>"));
end Charging;
