within VOCGrid.Polyphase;
model Switch "Ideal switches"
  extends Interfaces.Conductors;
  extends Banks.Switch(final n=m, final v=plus.v - minus.v);
equation
  plus.i = i;
  annotation (
    Icon(graphics={
      Line(points={{-60,0}, {-35,0}, {35,40}}, color={0,0,255}),
      Line(points={{35,0}, {60,0}}, color={0,0,255})}),
    Documentation(info="<html>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.Switch\">Banks.Switch</a>.</p>
</html>"));
end Switch;
