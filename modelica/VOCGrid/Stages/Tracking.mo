within VOCGrid.Stages;
partial model Tracking "Bridge whose current follows its order with one lag"
  extends Bridge;
  parameter Units.Frequency bandwidth(min=0) = 1000 "Bandwidth of the current loop";
  parameter Units.PerUnit G(min=0) = 0.6 "Conductance that damps the filter";
equation
  v_order = vc + rf*ic + lf*bandwidth/frequency*(ordered - ic);
  annotation (
    Documentation(info="<html>
<p>The current loop is proportional, and feeds the filter's voltage forward. The current follows
for as long as the DC link has the voltage for it.</p>
</html>"));
end Tracking;
