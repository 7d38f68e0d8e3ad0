within VOCGrid.Circuit;
model Inductor "Linear inductor"
  extends Interfaces.TwoPin;
  parameter Units.Inductance L(min=0) = 1 "Inductance";
  Units.Inductance L_now = L "L at each instant";
equation
  L_now*der(i) = v;
  annotation (
    Icon(graphics={
      Line(points={{-60,0}, {-58,30}, {-32,30}, {-30,0}}, color={0,0,255}, smooth=Smooth.Bezier),
      Line(points={{-30,0}, {-28,30}, {-2,30}, {0,0}}, color={0,0,255}, smooth=Smooth.Bezier),
      Line(points={{0,0}, {2,30}, {28,30}, {30,0}}, color={0,0,255}, smooth=Smooth.Bezier),
      Line(points={{30,0}, {32,30}, {58,30}, {60,0}}, color={0,0,255}, smooth=Smooth.Bezier)}),
    Documentation(info="<html>
<p>L di/dt = v.</p>
</html>"));
end Inductor;
