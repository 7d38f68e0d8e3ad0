within VOCGrid.Banks;
model ConstantPower "Loads of constant power"
  extends Follower;
  input Units.Power power[n] "Active power of each";
  input Units.ReactivePower reactive_power[n] "Reactive power of each";
equation
  i_fundamental = 2*(power.*direct + reactive_power.*quadrature)./square;
  G = 2*sqrt(power.^2 + reactive_power.^2)./amplitude.^2;
  annotation (
    Documentation(info="<html>
<p>A current that rises as the voltage falls, so that the power of the fundamental stays the
same.</p>
</html>"));
end ConstantPower;
