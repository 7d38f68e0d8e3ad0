within VOCGrid.Polyphase;
model SynchronismCheck "Relay that lets a breaker close only in synchronism"
  extends Interfaces.Conductors(m=2);
  extends Banks.SynchronismCheck(final n=m, final v=plus.v - minus.v);
equation
  plus.i = i;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-60,-60}, {60,60}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-40,-30}, {40,30}}, textString="25")}),
    Documentation(info="<html>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.SynchronismCheck\">Banks.SynchronismCheck</a>.</p>
</html>"));
end SynchronismCheck;
