within VOCGrid.Circuit;
model CurrentFeedback "Draws a multiple of the inverter's output current"
  extends Interfaces.TwoPin;
  parameter Real kappa(unit="1", min=0) = 1 "Current gain";
  Real kappa_now(unit="1") = kappa "kappa at each instant";
  input Units.Current measured "Output current of the inverter";
equation
  i = kappa_now*measured;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-60,-60}, {60,60}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-40,0}, {40,0}}, color={0,0,255}),
      Line(points={{20,15}, {40,0}, {20,-15}}, color={0,0,255})}),
    Documentation(info="<html>
<p>Loads the oscillator with &kappa; times the current that the inverter delivers.</p>
</html>"));
end CurrentFeedback;
