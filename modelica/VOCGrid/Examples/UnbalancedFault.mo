within VOCGrid.Examples;
model UnbalancedFault "A fault on two phases behind a Dyn11 transformer, and its clearing"
  ThreePhase.GridSource grid(amplitude=20e3*sqrt(2/3), frequency=50)
    "20 kV"
    annotation (Placement(transformation(origin={-130,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.InductiveLine supply(resistance=2, inductance=4e-3)
    "The grid's impedance"
    annotation (Placement(transformation(origin={-100,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.CoupledLine cable(
    resistance={{1.8,0.6,0.5}, {0.6,1.9,0.7}, {0.5,0.7,1.7}},
    inductance={{3.6e-3,1.7e-3,1.4e-3}, {1.7e-3,3.5e-3,1.6e-3}, {1.4e-3,1.6e-3,3.7e-3}},
    capacitance={{1.4e-6,-2e-7,-1e-7}, {-2e-7,1.5e-6,-3e-7}, {-1e-7,-3e-7,1.3e-6}})
    "Not transposed"
    annotation (Placement(transformation(origin={-70,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.Transformer transformer(
    rating=400e3, voltages={20e3, 400}, frequency=50, impedance=0.06, x_r=3, tap=0.975,
    magnetising_current=0.012, no_load_loss=2400)
    "Dyn11"
    annotation (Placement(transformation(origin={-40,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.Bus board
    "400 V"
    annotation (Placement(transformation(origin={-10,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.SeriesCapacitor capacitor(capacitance=0.02)
    "Offsets most of the line's reactance"
    annotation (Placement(transformation(origin={20,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.InductiveLine line(resistance=0.12, inductance=6e-4)
    "Overhead line"
    annotation (Placement(transformation(origin={50,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.Bus village
    "Its far end"
    annotation (Placement(transformation(origin={80,40}, extent={{-10,-10}, {10,10}})));
  ThreePhase.Fault fault(
    phases={false, true, true}, resistance=0.05, start=0.2, duration=0.12)
    "From b and c to ground"
    annotation (Placement(transformation(origin={100,10}, extent={{-10,-10}, {10,10}})));
  ThreePhase.ResistiveLoad houses(resistance=0.8)
    "Balanced load"
    annotation (Placement(transformation(origin={130,10}, extent={{-10,-10}, {10,10}})));
  ThreePhase.Phase phase_a(phase=1)
    "From a to the neutral"
    annotation (Placement(transformation(origin={20,0}, extent={{-10,-10}, {10,10}})));
  SinglePhase.InductiveLoad pump(resistance=2, inductance=3e-3)
    "Single-phase load"
    annotation (Placement(transformation(origin={50,-20}, extent={{-10,-10}, {10,10}})));
  ThreePhase.Phase lines_ca(phase=3, other=1)
    "From c to a"
    annotation (Placement(transformation(origin={20,-50}, extent={{-10,-10}, {10,10}})));
  SinglePhase.Transformer small(
    rating=25e3, voltages={400, 120}, frequency=50, impedance=0.03, x_r=2)
    "Between two lines"
    annotation (Placement(transformation(origin={50,-50}, extent={{-10,-10}, {10,10}})));
  SinglePhase.ResistiveLoad oven(resistance=0.8)
    "At 120 V"
    annotation (Placement(transformation(origin={80,-70}, extent={{-10,-10}, {10,10}})));
equation
  connect(grid.plug, supply.p)
    annotation (Line(points={{-120,40}, {-110,40}}, color={0,0,255}));
  connect(supply.n, cable.p)
    annotation (Line(points={{-90,40}, {-80,40}}, color={0,0,255}));
  connect(cable.n, transformer.p)
    annotation (Line(points={{-60,40}, {-50,40}}, color={0,0,255}));
  connect(transformer.n, board.plug)
    annotation (Line(points={{-30,40}, {-10,40}}, color={0,0,255}));
  connect(board.plug, capacitor.p)
    annotation (Line(points={{-10,40}, {10,40}}, color={0,0,255}));
  connect(capacitor.n, line.p)
    annotation (Line(points={{30,40}, {40,40}}, color={0,0,255}));
  connect(line.n, village.plug)
    annotation (Line(points={{60,40}, {80,40}}, color={0,0,255}));
  connect(village.plug, fault.plug)
    annotation (Line(points={{80,40}, {100,40}, {100,20}}, color={0,0,255}));
  connect(village.plug, houses.plug)
    annotation (Line(points={{80,40}, {130,40}, {130,20}}, color={0,0,255}));
  connect(board.plug, phase_a.plug)
    annotation (Line(points={{-10,40}, {-10,0}, {10,0}}, color={0,0,255}));
  connect(phase_a.pin, pump.pin)
    annotation (Line(points={{30,0}, {50,0}, {50,-10}}, color={0,0,255}));
  connect(board.plug, lines_ca.plug)
    annotation (Line(points={{-10,40}, {-10,-50}, {10,-50}}, color={0,0,255}));
  connect(lines_ca.pin, small.p)
    annotation (Line(points={{30,-50}, {40,-50}}, color={0,0,255}));
  connect(small.n, oven.pin)
    annotation (Line(points={{60,-50}, {80,-50}, {80,-60}}, color={0,0,255}));
  annotation (
    experiment(StopTime=0.56, Interval=1e-4, Tolerance=1e-8),
    Diagram(coordinateSystem(extent={{-150,-100}, {160,80}})),
    Icon(graphics={
      Ellipse(extent={{-100,-100}, {100,100}}, lineColor={0,0,255},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{-36,60}, {64,0}, {-36,-60}}, fillColor={75,138,73},
        fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>A feeder with single-phase loads is switched on from rest. At 0.2 s a fault joins the phases b
and c to ground at its far end. From 0.32 s each of them clears at its next current zero.</p>
<p>Plot <code>fault.plug.pin[2].i</code> and <code>village.plug.pin[2].v</code>. The fault's zero
sequence circulates in the transformer's delta, so the currents at <code>transformer.p</code> still
sum to zero. The series capacitor is left with a charge, which dies away through the load.</p>
</html>"));
end UnbalancedFault;
