within VOCGrid.Banks;
model Switch "Ideal switches"
  extends Bank;
protected
  constant Units.Resistance ohm = 1 "Makes the units agree";
equation
  // Written with products instead, tools would divide by a breaker's state, which can be zero.
  zeros(n) = Functions.ifAbove(connected, 0.5, v, i*ohm);
  annotation (
    Documentation(info="<html>
<p>A closed switch has no voltage, and an open one no current.</p>
</html>"));
end Switch;
