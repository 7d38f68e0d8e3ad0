within VOCGrid.Controllers;
partial model VirtualOscillator "Parallel RLC circuit with current feedback, still without its source"
  extends Tank(
    omega_law=sqrt(L_now/C_now)*(own[1]*der(inductor.i) - inductor.i*der(capacitor.v))/(own*own + 1e-6));
  Circuit.Resistor resistor(R=R, R_now=R_now) "Damping"
    annotation (Placement(transformation(origin={-30,0}, extent={{-10,-10}, {10,10}}, rotation=270)));
  Circuit.Inductor inductor(
    L=L, L_now=L_now, i(start=amplitude0*sin(phase0 - psi)*sqrt(C/L), fixed=true, nominal=1000))
    "Holds the quadrature state"
    annotation (Placement(transformation(origin={0,0}, extent={{-10,-10}, {10,10}}, rotation=270)));
  Circuit.Capacitor capacitor(C=C, C_now=C_now, v(start=amplitude0*cos(phase0 - psi), fixed=true))
    "Its voltage is the command"
    annotation (Placement(transformation(origin={30,0}, extent={{-10,-10}, {10,10}}, rotation=270)));
  Circuit.CurrentFeedback feedback(kappa=kappa, kappa_now=kappa_now, measured=i_alpha - i_set[1])
    "The scaled output current"
    annotation (Placement(transformation(origin={60,0}, extent={{-10,-10}, {10,10}}, rotation=270)));
  Circuit.Ground ground "Reference"
    annotation (Placement(transformation(origin={0,-50}, extent={{-10,-10}, {10,10}})));
equation
  own = {capacitor.v, sqrt(L_now/C_now)*inductor.i};
  connect(resistor.p, inductor.p)
    annotation (Line(points={{-30,10}, {-30,30}, {0,30}, {0,10}}, color={0,0,255}));
  connect(resistor.n, inductor.n)
    annotation (Line(points={{-30,-10}, {-30,-30}, {0,-30}, {0,-10}}, color={0,0,255}));
  connect(inductor.p, capacitor.p)
    annotation (Line(points={{0,10}, {0,30}, {30,30}, {30,10}}, color={0,0,255}));
  connect(inductor.n, capacitor.n)
    annotation (Line(points={{0,-10}, {0,-30}, {30,-30}, {30,-10}}, color={0,0,255}));
  connect(capacitor.p, feedback.p)
    annotation (Line(points={{30,10}, {30,30}, {60,30}, {60,10}}, color={0,0,255}));
  connect(capacitor.n, feedback.n)
    annotation (Line(points={{30,-10}, {30,-30}, {60,-30}, {60,-10}}, color={0,0,255}));
  connect(inductor.n, ground.p)
    annotation (Line(points={{0,-10}, {0,-40}}, color={0,0,255}));
  annotation (
    Documentation(info="<html>
<p>The capacitor voltage is the command on the alpha axis, and &epsilon; = &radic;(L/C) times
the inductor current is that on the beta axis. With three phases, the circuit is fed the
alpha-axis current. Extend it and connect a nonlinear source across it.</p>
</html>"));
end VirtualOscillator;
