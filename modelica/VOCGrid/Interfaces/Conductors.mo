within VOCGrid.Interfaces;
partial model Conductors "Conductors that each have two pins of their own"
  parameter Integer m(min=1) = 1 "Number of conductors";
  Pin plus[m] "Where each current enters"
    annotation (Placement(transformation(origin={-100,0}, extent={{-10,-10}, {10,10}})));
  Pin minus[m] "Where it leaves"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10}, {10,10}})));
equation
  plus.i + minus.i = zeros(m);
  annotation (
    Icon(graphics={
      Line(points={{-90,0}, {-60,0}}, color={0,0,255}),
      Line(points={{60,0}, {90,0}}, color={0,0,255}),
      Text(extent={{-150,105}, {150,145}}, textString="%name", textColor={0,0,255})}));
end Conductors;
