"""Prints the table of docs/import.md that compares the IEEE feeders with OpenDSS.

    python benchmarks/ieee_feeders.py FOLDER

FOLDER is `Version8/Distrib/IEEETestCases` of github.com/dss-extensions/electricdss-tst, or any
other that holds `13Bus` and `123Bus`.
"""

import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import opendssdirect
import vocgrid

# Each with the buses to fault: one near the source, and one far from it.
FEEDERS = {
    "IEEE 13": ("13Bus/IEEE13Nodeckt.dss", ("632", "675")),
    "IEEE 123": ("123Bus/IEEE123Master.dss", ("13", "83")),
}
# Above vmaxpu, where a ground fault lifts the sound phases, OpenDSS's loads turn to impedances.
LOADS = {"as published": "", "`vmaxpu=2`": "batchedit load..* vmaxpu=2"}
FAULTS = {"a-g": "a", "bc": "bc", "bc-g": "bc", "abc": "abc", "abc-g": "abc"}
OHMS = 0.01  # from each phase to the fault's star point
SLOT, DURATION = 0.4, 0.25  # s, for each fault


def solved(script: Path, *commands: str) -> Any:
    """OpenDSS after the script, with its controls frozen, and then after these commands."""
    dss = opendssdirect.dss.NewContext()
    dss.Basic.AllowChangeDir(False)
    dss.Commands([f'redirect "{script}"', "set maxiterations=500", "solve"])
    dss.Commands(["set controlmode=off tolerance=1e-9", *commands, "solve"])
    assert dss.Solution.Converged()
    return dss


def opendss_fault(script: Path, bus: str, kind: str) -> list[float]:
    """The rms current in each faulted phase, from a power flow with the fault in place."""
    nodes = [str(" abc".index(x)) for x in FAULTS[kind]]
    star = ".0" if kind.endswith("-g") else ".9"
    ends = f"bus1={bus}.{'.'.join(nodes)} bus2={bus}{star * len(nodes)}"
    dss = solved(script, f"new fault.short phases={len(nodes)} {ends} r={OHMS}")
    dss.Circuit.SetActiveElement("fault.short")
    return list(dss.CktElement.CurrentsMagAng()[: 2 * len(nodes) : 2])


def fault_differences(
    script: Path, scenario: vocgrid.Scenario, buses: tuple[str, ...]
) -> dict[str, float]:
    """The largest of each kind. One run meets all the faults in turn, from its steady state."""
    cases = [(bus, kind) for bus in buses for kind in FAULTS]
    data, frequency = scenario.to_dict(), scenario.simulation.frequency
    data["simulation"] |= {"stop": SLOT * len(cases), "record": "short*.i_*"}
    data["fault"] = [
        {"name": f"short{k}", "bus": bus, "phases": FAULTS[kind], "ground": kind.endswith("-g")}
        | {"resistance": OHMS, "start": SLOT * k + 0.02, "duration": DURATION}
        for k, (bus, kind) in enumerate(cases)
    ]
    result, found = vocgrid.simulate(data), dict.fromkeys(FAULTS, 0.0)
    for k, (bus, kind) in enumerate(cases):
        end = SLOT * k + 0.02 + DURATION
        last = (result.time > end - 2 / frequency) & (result.time < end)
        angle = math.tau * frequency * (result.time[last] - end)
        basis = np.column_stack([np.cos(angle), np.sin(angle), angle**0, angle])
        for phase, expected in zip(FAULTS[kind], opendss_fault(script, bus, kind), strict=True):
            fit = np.linalg.lstsq(basis, result[f"short{k}.i_{phase}"][last])[0]
            found[kind] = max(found[kind], abs(math.hypot(*fit[:2]) / math.sqrt(2) / expected - 1))
    return found


def main(folder: Path, work: Path) -> None:
    print(f"| feeder | loads | voltage | {' | '.join(FAULTS)} |\n{'|---' * (3 + len(FAULTS))}|")
    for name, (file, buses) in FEEDERS.items():
        for loads, command in LOADS.items():
            script = work / "feeder.dss"
            script.write_text(f'redirect "{folder.resolve() / file}"\n{command}\n', "utf-8")
            imported = vocgrid.import_opendss(script)
            faults = fault_differences(script, imported.scenario, buses)
            cells = " | ".join(f"{100 * x:.2g}%" for x in (imported.difference, *faults.values()))
            print(f"| {name} | {loads} | {cells} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(prefix="vocgrid-") as temporary:
        main(Path(sys.argv[1]), Path(temporary))
