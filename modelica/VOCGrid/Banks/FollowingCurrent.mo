within VOCGrid.Banks;
model FollowingCurrent "Current sinks at a power factor"
  extends Follower;
  input Units.Current current[n] "Amplitude of each";
  input Real power_factor[n] "Power factor of each: positive lagging, negative leading";
equation
  i_fundamental = current.*(abs(power_factor).*direct
    + Functions.ifAbove(-power_factor, 0, -1, 1).*sqrt(ones(n) - power_factor.^2).*quadrature)
    ./sqrt(square);
  G = abs(current)./amplitude;
  annotation (
    Documentation(info="<html>
<p>A current of fixed amplitude that keeps its angle to the voltage.</p>
</html>"));
end FollowingCurrent;
