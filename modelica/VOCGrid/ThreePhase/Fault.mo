within VOCGrid.ThreePhase;
model Fault "Short circuit that clears at the zeros of its currents"
  parameter Boolean phases[3] = {true, true, true} "Whether it strikes a, b and c";
  parameter Boolean ground = true "Whether its star point is grounded" annotation (Evaluate=true);
  parameter Units.Resistance resistance(min=0) = 0.01 "From each phase to the star point";
  parameter Units.Time start = 0.1 "When it strikes";
  parameter Units.Time duration(min=0) = 0.1 "How long until it begins to clear";
  Interfaces.Plug plug "Terminal"
    annotation (Placement(transformation(origin={0,100}, extent={{-10,-10}, {10,10}})));
protected
  constant Units.Resistance contact = 1e-5 "The least resistance";
  Units.Switch struck = if time >= start and time < start + duration then 1 else 0
    "Whether it is told to conduct";
  Units.Voltage v_star "Voltage of the star point";
  Circuit.Pole pole[3](
    command={if phases[j] then struck else 0 for j in 1:3}, i=bank.i) "The arcs";
  Banks.Resistive bank(
    n=3, v=plug.pin.v - fill(v_star, 3), resistance=fill(max(resistance, contact), 3),
    connected=pole.closed) "The equations";
  Banks.Leak leak(v={v_star}) "Insulation of the star point";
equation
  plug.pin.i = bank.i;
  if ground then
    v_star = 0;
  else
    sum(bank.i) = leak.i[1];
  end if;
  annotation (
    Icon(graphics={
      Line(points={{0,90}, {0,60}}, color={0,0,255}),
      Polygon(points={{10,60}, {-40,-15}, {-5,-15}, {-20,-90}, {40,5}, {5,5}}, lineColor={200,0,0},
        fillColor={200,0,0}, fillPattern=FillPattern.Solid),
      Text(extent={{50,-20}, {250,20}}, textString="%name")}),
    Documentation(info="<html>
<p>A resistor from each of the chosen phases to a star point. Between two phases with no ground,
the loop thus has twice <code>resistance</code>. After <code>duration</code>, each phase goes on
conducting until its current next passes through zero.</p>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.Resistive\">Banks.Resistive</a> and
<a href=\"modelica://VOCGrid.Circuit.Pole\">Circuit.Pole</a>.</p>
</html>"));
end Fault;
