within VOCGrid.Controllers;
partial model InductiveDroop "Droop control for inductive networks"
  extends ReactiveDroop;
  parameter Real m(unit="rad/(s.W)", min=0) = 5e-4/phases "Fall of frequency with active power";
  parameter Units.Power p0 = 0 "Filtered active power at the start";
  Real m_now(unit="rad/(s.W)") = m "m at each instant";
  Units.Power p_filtered(start=p0, fixed=true, nominal=1000) "Filtered active power";
equation
  tau_now*der(p_filtered) = p - p_filtered;
  der(theta) = m_now*(p_set_now - p_filtered);
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {80,70}}, textString="P-f")}),
    Documentation(info="<html>
<pre>d&theta;/dt = m(P* &minus; P)
r = r* + n(Q* &minus; Q)</pre>
<p>Both powers are low-passed. It needs inductance between itself and other sources.</p>
</html>"));
end InductiveDroop;
