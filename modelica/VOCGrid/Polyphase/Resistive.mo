within VOCGrid.Polyphase;
model Resistive "Resistors"
  extends Interfaces.Conductors;
  extends Banks.Resistive(final n=m, final v=plus.v - minus.v);
equation
  plus.i = i;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-60,-25}, {60,25}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.Resistive\">Banks.Resistive</a>.</p>
</html>"));
end Resistive;
