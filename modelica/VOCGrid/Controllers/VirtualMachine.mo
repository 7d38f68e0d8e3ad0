within VOCGrid.Controllers;
partial model VirtualMachine "Virtual synchronous machine"
  extends ReactiveDroop;
  parameter Real J(unit="kg.m2", min=0) = 0.2*phases "Inertia";
  parameter Real D(unit="N.m.s/rad", min=0) = 5.3*phases "Damping";
  parameter Units.AngularFrequency slip0 = 0 "Frequency above nominal at the start";
  Real J_now(unit="kg.m2") = J "J at each instant";
  Real D_now(unit="N.m.s/rad") = D "D at each instant";
  Units.AngularFrequency slip(start=slip0, fixed=true) "Frequency above nominal";
equation
  assert(J > 0, "J must be positive");
  J_now*der(slip) = (p_set_now - p)/omega - D_now*slip;
  der(theta) = slip;
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="VSM")}),
    Documentation(info="<html>
<pre>J d&Delta;&omega;/dt = (P* &minus; P)/&omega; &minus; D&Delta;&omega;
r = r* + n(Q* &minus; Q)</pre>
<p>The rotor filters P; Q is low-passed. In steady state it is a droop of 1/(&omega;D).</p>
</html>"));
end VirtualMachine;
