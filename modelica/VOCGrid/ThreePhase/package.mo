within VOCGrid;
package ThreePhase "Three-phase inverters, lines, transformers, loads and faults"
  annotation (
    Documentation(info="<html>
<p>Components with a three-pin plug at each terminal. Loads are star-connected to the neutral,
and their impedances and currents are per phase.</p>
</html>"));
end ThreePhase;
