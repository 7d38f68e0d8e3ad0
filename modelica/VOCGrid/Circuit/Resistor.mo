within VOCGrid.Circuit;
model Resistor "Linear resistor"
  extends Interfaces.TwoPin;
  parameter Units.Resistance R(min=0) = 1 "Resistance";
  Units.Resistance R_now = R "R at each instant";
equation
  v = R_now*i;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-60,-25}, {60,25}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>v = R i.</p>
</html>"));
end Resistor;
