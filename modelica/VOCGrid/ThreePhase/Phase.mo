within VOCGrid.ThreePhase;
model Phase "One phase, or the voltage between two, at a single pin"
  parameter Integer phase(min=1, max=3) = 1 "The phase: 1 for a, 2 for b, 3 for c"
    annotation (Evaluate=true);
  parameter Integer other(min=0, max=3) = 0 "The phase by which the current returns; 0 for neutral"
    annotation (Evaluate=true);
  Interfaces.Plug plug "The three phases"
    annotation (Placement(transformation(origin={-100,0}, extent={{-10,-10}, {10,10}})));
  Interfaces.Pin pin "For single-phase components"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  assert(phase <> other, "phase and other must differ");
  if other == 0 then
    pin.v = plug.pin[phase].v;
  else
    pin.v = plug.pin[phase].v - plug.pin[max(other, 1)].v;
  end if;
  for j in 1:3 loop
    if j == phase then
      plug.pin[j].i = -pin.i;
    elseif j == other then
      plug.pin[j].i = pin.i;
    else
      plug.pin[j].i = 0;
    end if;
  end for;
  annotation (
    Icon(graphics={
      Line(points={{-90,0}, {90,0}}, color={0,0,255}),
      Line(points={{-60,0}, {-30,35}, {10,35}}, color={0,0,255}),
      Line(points={{-60,0}, {-30,-35}, {10,-35}}, color={0,0,255}),
      Text(extent={{-100,-95}, {100,-55}}, textString="%phase - %other"),
      Text(extent={{-150,105}, {150,145}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Lets any load, capacitor, transformer or inverter of
<a href=\"modelica://VOCGrid.SinglePhase\">SinglePhase</a> stand in a three-phase network. With
<code>other</code> = 0, the pin is that phase. Otherwise the pin has the voltage between the two,
and whatever stands between the pin and the neutral acts as if it stood between them.</p>
</html>"));
end Phase;
