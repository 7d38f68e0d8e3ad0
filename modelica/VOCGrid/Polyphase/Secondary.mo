within VOCGrid.Polyphase;
model Secondary "Secondary control of frequency and voltage"
  extends Interfaces.Conductors;
  extends Banks.Secondary(final n=m, final v=plus.v - minus.v);
equation
  plus.i = i;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-60,-60}, {60,60}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-40,-30}, {40,30}}, textString="f V")}),
    Documentation(info="<html>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.Secondary\">Banks.Secondary</a>.</p>
</html>"));
end Secondary;
