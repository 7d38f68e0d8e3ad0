within VOCGrid;
package UsersGuide "How to use the library"
  annotation (
    DocumentationClass=true,
    Documentation(info="<html>
<h4>A first model</h4>
<p>Copy one of the <a href=\"modelica://VOCGrid.Examples\">Examples</a>, or take components from
<code>SinglePhase</code> or <code>ThreePhase</code>. They stand between their terminal and a common
neutral, so a model needs no ground. Put a <code>Bus</code> wherever only inductors, current sinks or
breakers meet, and an impedance between any two voltage sources. Use an implicit solver.</p>
<h4>Conventions</h4>
<p>Units are SI. An amplitude is a peak value from phase to neutral, and a power is the total over the
phases. Parameters of unit 1 in a stage, a diesel set or a controller with a rating are in per unit.</p>
<h4>Laws and stages</h4>
<p>An inverter is a control law from <code>Controllers</code> with a power stage from
<a href=\"modelica://VOCGrid.Stages\">Stages</a>. The stage is an ideal bridge unless you choose another:</p>
<pre>ThreePhase.VdPInverter inverter(rating=3000,
  redeclare model PowerStage = Stages.Admittance, stage(current_limit=1.2));</pre>
<p>Give the stage its rated <code>amplitude</code> and <code>frequency</code> if they are not 169.7 V and
60 Hz. The laws' default gains suit about 1 kW on each phase. <code>vocgrid show</code> prints those for
any nameplate, and <code>vocgrid export</code> writes a whole scenario as a model of these components.</p>
<h4>Values that change</h4>
<p>A parameter that may change has a variable that ends in <code>_now</code>. Bind that to time or to a
signal, as in <code>HopfInverter inverter(p_set_now=500*time)</code>. A breaker's <code>connected</code> is 1
or 0. Pass it through a <code>Circuit.Pole</code> to open at a zero of the current.</p>
<h4>A law of your own</h4>
<p>Extend <a href=\"modelica://VOCGrid.Interfaces.Controller\">Interfaces.Controller</a>, or
<code>Controllers.Polar</code> for one that commands an amplitude and a phase. It then works on one phase and
three, and with every stage.</p>
</html>"));
end UsersGuide;
