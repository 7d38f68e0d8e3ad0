within VOCGrid.Stages;
model Admittance "Virtual admittance with a current limit"
  extends Tracking;
  parameter Units.PerUnit lv(min=0) = 0.15 "Virtual inductance";
  parameter Units.PerUnit rv(min=0) = 0.05 "Virtual resistance";
  parameter Units.PerUnit iv0[phases] = zeros(phases) "iv at the start";
  Real iv[phases](start=iv0, each fixed=true) "Currents of the virtual inductors";
equation
  assert(lv > 0, "lv must be positive");
  lv/wb*der(iv) = e - vc - rv*iv;
  wanted = iv + G*(e - vc);
  annotation (
    Icon(graphics={
      Text(extent={{-80,10}, {20,70}}, textString="Y")}),
    Documentation(info="<html>
<pre>(lv/&omega;) di_v/dt = e &minus; v &minus; rv&middot;i_v
wanted = i_v + G(e &minus; v)</pre>
<p>Each phase is by itself, so it serves all sequences alike. It has no integrator to wind up.</p>
</html>"));
end Admittance;
