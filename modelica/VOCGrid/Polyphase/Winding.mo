within VOCGrid.Polyphase;
model Winding "Ideal winding of a transformer"
  parameter Integer m(min=1) = 1 "Number of conductors";
  extends Banks.Winding(final n=m, final v=plus.v - minus.v, final v_core=core.v);
  Interfaces.Pin plus[m] "Terminals"
    annotation (Placement(transformation(origin={-100,0}, extent={{-10,-10}, {10,10}})));
  Interfaces.Pin minus[m] "Ground, a star point, or the other terminal of a single phase"
    annotation (Placement(transformation(origin={0,-100}, extent={{-10,-10}, {10,10}})));
  Interfaces.Pin core[m] "The other side, against ground"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  plus.i = i;
  minus.i = -i;
  core.i = -i_core;
  annotation (
    Icon(graphics={
      Line(points={{-90,0}, {-70,0}}, color={0,0,255}),
      Line(points={{70,0}, {90,0}}, color={0,0,255}),
      Ellipse(extent={{-70,-45}, {20,45}}, lineColor={0,0,255}),
      Ellipse(extent={{-20,-45}, {70,45}}, lineColor={0,0,255}),
      Text(extent={{-150,105}, {150,145}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The equations are in <a href=\"modelica://VOCGrid.Banks.Winding\">Banks.Winding</a>.</p>
</html>"));
end Winding;
