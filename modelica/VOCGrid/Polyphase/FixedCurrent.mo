within VOCGrid.Polyphase;
model FixedCurrent "Current sinks of fixed phase"
  extends Interfaces.Conductors;
  extends Banks.FixedCurrent(final n=m, final v=plus.v - minus.v);
equation
  plus.i = i;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-60,-60}, {60,60}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-40,-30}, {40,30}}, textString="I")}),
    Documentation(info="<html>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.FixedCurrent\">Banks.FixedCurrent</a>.</p>
</html>"));
end FixedCurrent;
