within VOCGrid.Circuit;
model Vector "The alpha and beta parts of a signal on one phase or three"
  parameter Integer phases(min=1, max=3) = 1 "Number of phases, 1 or 3";
  parameter Units.AngularFrequency omega = 377 "Frequency of the signal";
  parameter Units.PerUnit z0[2] = {0, 0} "z at the start, on one phase";
  Interfaces.RealInput x[phases] "The signal";
  Interfaces.RealOutput y[2] "Its alpha and beta parts";
  Real z[2](start=z0, each fixed=phases == 1) "Its fundamental, and that a quarter cycle late";
protected
  constant Real width = 1 "Relative bandwidth of the filter";
equation
  if phases == 1 then
    der(z[1]) = omega*(width*(x[1] - z[1]) - z[2]);
    der(z[2]) = omega*z[1];
    y = {x[1], z[2] - width*(x[1] - z[1])};
  else
    z = Functions.spaceVector(x);
    y = z;
  end if;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-90,-50}, {90,50}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,-30}, {70,30}}, textString="ab"),
      Text(extent={{-150,105}, {150,145}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Three phases need no state. A single one gets its beta part from a second-order generalised
integrator, in the form that passes no direct current.</p>
</html>"));
end Vector;
