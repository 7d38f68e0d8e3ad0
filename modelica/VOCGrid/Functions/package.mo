within VOCGrid;
package Functions "Functions of scalars, which the banks apply to each of their conductors"
  annotation (
    Documentation(info="<html>
<p>Given arrays, such a function acts element by element. Unlike a for-equation, the call stays one
equation however many conductors there are, which keeps a large network quick to compile.</p>
</html>"));
end Functions;
