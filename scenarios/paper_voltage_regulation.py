"""One Van der Pol inverter on a resistor: its amplitude against the power that it delivers."""

import warnings
from pathlib import Path

import numpy as np
import vocgrid
from vocgrid import analysis

# The lower root is traced on purpose.
warnings.filterwarnings("ignore", "undervoltage", vocgrid.VocgridWarning)
scenario = vocgrid.load(
    {
        "simulation": {"stop": 3.0, "output_step": 1e-3},
        "inverter": [{"name": "inv", "bus": "a", "control": "vdp"}],
        "load": [{"name": "load", "bus": "a", "resistance": 20}],
    }
)
points, errors = [], []
print("load (Ω)     P (W)  simulated (V)  theory (V)")
for resistance in (1e6, 20, 10, 6.5, 5, 3.5, 2.5, 2, 1.7, 1.5, 1.35, 1.25):
    case = vocgrid.load(scenario, {"load.resistance": resistance})
    run = vocgrid.simulate(case).intervals[-1].inverters["inv"]
    theory = vocgrid.analyze(case).equilibrium["inv"].amplitude
    points.append((run.p, run.amplitude))
    errors.append(abs(run.amplitude / theory - 1))
    print(f"{resistance:8g}  {run.p:8.2f}  {run.amplitude:13.3f}  {theory:10.3f}")
print(f"The largest difference in amplitude is {max(errors):.4%}.")

limit = vocgrid.analyze(scenario).inverters["inv"]["power_limit"]
power = limit * np.sin(np.linspace(0, np.pi / 2, 300)) ** 2
upper, lower = analysis.voltage_power_curve(scenario, "inv", power)

figure, (axes,) = vocgrid.new_figure("Voltage regulation of one oscillator")
(curve,) = axes.plot(power / 1e3, upper, label="averaged model, upper root")
axes.plot(power / 1e3, lower, "--", color=curve.get_color(), label="averaged model, lower root")
p, amplitude = np.array(points).T
axes.plot(p / 1e3, amplitude, "o", markersize=5, label="full oscillator on a resistor")
axes.axvline(limit / 1e3, color="0.5", linestyle=":", label=f"limit, {limit:.0f} W")
axes.set(xlabel="Active power (kW)", ylabel="Amplitude (V)")
axes.legend(loc=(0.03, 0.52), fontsize=9, frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/paper_voltage_regulation.png")
