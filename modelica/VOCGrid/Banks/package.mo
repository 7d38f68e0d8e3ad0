within VOCGrid;
package Banks "The equations of the network elements, for n conductors at once"
  annotation (
    Documentation(info="<html>
<p>A bank is a set of independent conductors that obey one law, with a voltage <code>v</code>
across each and a current <code>i</code> through it. The components in
<code>SinglePhase</code> wrap a bank of one. A generated network uses one bank for all its
elements of a kind, which keeps thousands of buses quick to compile. For the same reason
their equations are written on whole arrays, with no for-loop.</p>
</html>"));
end Banks;
