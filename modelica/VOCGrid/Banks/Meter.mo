within VOCGrid.Banks;
partial model Meter "Measures the fundamental of voltages, and draws no current"
  extends Follower;
protected
  Real level[n] = sqrt(direct.^2 + quadrature.^2 + fill(1e-12, n))./amplitude "Amplitude over the nominal one";
equation
  i_fundamental = zeros(n);
  G = zeros(n);
  annotation (
    Documentation(info="<html>
<p>It tracks each voltage as the loads that follow theirs do.</p>
</html>"));
end Meter;
