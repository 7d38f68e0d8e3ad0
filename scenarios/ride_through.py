"""Every control law through the same fault, with and without a current limit."""

import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import vocgrid

HERE = Path(__file__).parent
LAWS = ("vdp", "deadzone", "hopf", "droop", "vsm", "regfm_a1", "following")
RATING, PEAK, CYCLE = 500e3, 500e3 / 400 * (2 / 3) ** 0.5, 200  # VA, A, rows


def run(control: str, limited: bool) -> vocgrid.Result:
    scenario = tomllib.loads((HERE / "battery_fault.toml").read_text(encoding="utf-8"))
    scenario["simulation"]["stop"], scenario["fault"][0]["start"] = 1.3, 0.1
    (battery,) = scenario["inverter"]
    battery["control"] = control
    if not limited:
        del battery["current_limit"]
        battery["stage"] = "ideal"
    return vocgrid.simulate(scenario)


figure, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(10, 6), layout="tight")
print(f"{'control':10}  {'limit':6}  peak current (pu)  at the limit (ms)  power 1 s later (pu)")
for number, control in enumerate(LAWS):
    for limited in (False, True)[control == "following" :]:  # It cannot do without one.
        result = run(control, limited)
        signal = "i_bridge" if limited else "i"
        current = np.max([abs(result[f"battery.{signal}_{x}"]) for x in "abc"], axis=0) / PEAK
        watts = sum(result[f"battery.v_{x}"] * result[f"battery.i_{x}"] for x in "abc")
        power = np.convolve(watts / RATING, np.ones(CYCLE) / CYCLE, "valid")
        envelope = np.lib.stride_tricks.sliding_window_view(current, CYCLE // 2).max(axis=1)
        for row, values in enumerate((envelope, power)):
            time = result.time[-len(values) :]
            axes[row, int(limited)].plot(time, values, f"C{number}", label=control)
        held = f"{1e3 * result['battery.time_at_limit'][-1]:.0f}" if limited else "–"
        later = np.interp(1.25, result.time[-len(power) :], power)
        limit = "1.2 pu" if limited else "none"
        print(f"{control:10}  {limit:6}  {current.max():17.2f}  {held:>17}  {later:20.3f}")
for column, title in enumerate(("Ideal bridge", "Limited to 1.2 pu")):
    axes[0, column].set_title(title)
    axes[1, column].set(xlabel="Time (s)", xlim=(0, 0.8))
for axis in axes.flat:
    axis.axvspan(0.1, 0.25, color="0.92", zorder=0)
axes[0, 0].set_ylabel("Peak bridge current (pu)")
axes[1, 0].set_ylabel("Power, mean over a cycle (pu)")
axes[0, 1].legend()
Path("results").mkdir(exist_ok=True)
figure.savefig("results/ride_through.png")
