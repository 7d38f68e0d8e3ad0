within VOCGrid;
package Stages "Power stages, of which any can serve any control law"
  annotation (
    Documentation(info="<html>
<p>A law gives a voltage, and its stage makes the terminal voltage of that. Values without a unit
are in per unit of the stage's rating, with peak voltages and currents as their bases.</p>
</html>"));
end Stages;
