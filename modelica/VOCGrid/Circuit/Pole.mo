within VOCGrid.Circuit;
model Pole "Pole of a breaker that opens at a zero of its current"
  input Units.Switch command "Whether it is told to be closed";
  input Units.Current i "Current through it";
  Units.Switch closed = pre(conducts) "Whether it conducts";
protected
  constant Units.Current none = 1e-6 "A current that it can cut";
  discrete Real conducts "What closed is about to be";
  Boolean forward = (1 - command)*i > none "Told to open, with a positive current";
  Boolean backward = (1 - command)*i < -none "Told to open, with a negative current";
initial equation
  pre(conducts) = command;
equation
  when {command > 0.5, not forward, not backward, command < 0.5 and not (forward or backward)} then
    conducts = command;
  end when;
  annotation (
    Icon(graphics={
      Line(points={{-90,0}, {-35,0}, {35,40}}, color={0,0,255}),
      Line(points={{35,0}, {90,0}}, color={0,0,255}),
      Text(extent={{-50,-70}, {50,-20}}, textString="i=0"),
      Text(extent={{-150,105}, {150,145}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>It closes at once. Told to open, it conducts until the current next passes through zero, as an
arc does. Bind <code>i</code> to the current of a component, and that component's
<code>connected</code> to <code>closed</code>. While it is told to be closed, it makes no
events.</p>
</html>"));
end Pole;
