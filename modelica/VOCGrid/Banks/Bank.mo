within VOCGrid.Banks;
partial model Bank "Conductors with a breaker in each"
  parameter Integer n(min=1) = 1 "Number of conductors";
  Units.Voltage v[n] = zeros(n) "Voltage across each";
  Units.Switch connected[n] = ones(n) "Breaker of each";
  Units.Current i[n] "Current through each";
  annotation (
    Documentation(info="<html>
<p>An open breaker stops its current at once, without waiting for a zero crossing.</p>
<p>Bind <code>v</code> and <code>connected</code> as if they were inputs. They have defaults instead
of that prefix, since OpenModelica objects to a model that binds an array of its own inputs.</p>
</html>"));
end Bank;
