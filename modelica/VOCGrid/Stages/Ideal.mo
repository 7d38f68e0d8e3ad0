within VOCGrid.Stages;
model Ideal "Bridge that gives the law's voltage, whatever the current"
  extends Interfaces.Stage;
equation
  v_vector = level*command;
  for j in 1:phases loop
    v[j] = min(max(Functions.onPhase(v_vector, j) + v_added[j], -v_max), v_max);
  end for;
  i_bridge = i;
  demand = 0;
  i_law = level*i;
  p = v*i;
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {20,70}}, textString="ideal")}),
    Documentation(info="<html>
<p>It is averaged over its switching period, and only the DC link limits it.</p>
</html>"));
end Ideal;
