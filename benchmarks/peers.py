"""The load step at 100 µs, in vocgrid and in its peers.

Every master runs the same four FMUs. The peers only step, while vocgrid also records and measures.
An error is the largest in inv1's voltage over its amplitude, against SciPy at a tolerance of 1e-12.
"""

import json
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import fmpy
import numpy as np
import vocgrid
from fmpy.fmi2 import FMU2Slave
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from timing import LOAD_STEP, report, run_time, seconds

STEP, STEPS, EVERY = 1e-4, 20_000, 10
TIMES = STEP * np.arange(EVERY, STEPS + 1, EVERY)
# Advance by some steps, read inv1.v, and set the load's resistance.
Master = tuple[Callable[[int], object], Callable[[], float], Callable[[float], object]]
Array = NDArray[np.float64]


def scipy_voltage(method: str, tolerance: float) -> Array:
    """The same circuit by hand, Kron-reduced and vectorised as an engineer would write it."""
    inductance, capacitance, k = 250e-6, 28.14e-3, 4.1667e-5
    g, kappa, one = 1 / np.array([0.02, 0.03, 0.01]), np.array([[2], [2], [1]]), np.eye(3)
    cubic = np.repeat([k / capacitance, 0], 3)
    state, voltages = np.repeat([np.sqrt(4 * 0.9 / (3 * k)), 0], 3), []
    times = TIMES[: len(TIMES) // 2]
    for load in (20, 10):
        coupling = kappa * (np.diag(g) - np.outer(g, g) / (g.sum() + 1 / load))
        linear = np.block(
            [
                [(0.9 * one - coupling) / capacitance, -one / capacitance],
                [one / inductance, 0 * one],
            ]
        )
        states = solve_ivp(
            lambda _, x, linear=linear: linear @ x - cubic * x * x * x,
            (0, times[-1]),
            state,
            method,
            times,
            rtol=tolerance,
            atol=100 * tolerance,
        ).y
        state = states[:, -1]
        voltages += list(states[0])
    return np.array(voltages)


def fmpy_loop(package: str) -> Master:
    with zipfile.ZipFile(package) as archive:
        folder = Path(package).parent
        archive.extractall(folder)

    def instance(name: str) -> tuple[FMU2Slave, dict[str, int]]:
        unpacked = fmpy.extract(folder / "resources" / f"{name}.fmu", tempfile.mkdtemp(dir=folder))
        description = fmpy.read_model_description(unpacked)
        fmu = FMU2Slave(guid=description.guid, modelIdentifier=name, unzipDirectory=unpacked)
        fmu.instantiate()
        fmu.setupExperiment(startTime=0.0)
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        return fmu, {
            variable.name: variable.valueReference for variable in description.modelVariables
        }

    inverters = [instance(f"VdPInverter_{k}") for k in (1, 1, 3)]  # The first two are alike.
    network, ports = instance("Network")
    voltages, currents = ([ports[f"inv{k}_{x}"] for k in (1, 2, 3)] for x in "vi")
    done = 0

    def advance(steps: int) -> None:
        nonlocal done
        for k in range(done, done + steps):
            network.setReal(voltages, [fmu.getReal([own["v"]])[0] for fmu, own in inverters])
            network.doStep(k * STEP, STEP)
            for (fmu, own), current in zip(inverters, network.getReal(currents), strict=True):
                fmu.setReal([own["i"]], [current])
                fmu.doStep(k * STEP, STEP)
        done += steps

    return (
        advance,
        lambda: inverters[0][0].getReal([inverters[0][1]["v"]])[0],
        lambda ohms: network.setReal([ports["load_resistance"]], [ohms]),
    )


def libcosim(package: str) -> Master:
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
    from libcosimpy.CosimManipulator import CosimManipulator
    from libcosimpy.CosimObserver import CosimObserver

    log_output_level(CosimLogLevel.WARNING)
    run = CosimExecution.from_ssp_file(package)
    observer = CosimObserver.create_last_value()
    run.add_observer(observer)
    manipulator = CosimManipulator.create_override()
    run.add_manipulator(manipulator)
    places = {
        (slave.name, variable.name): (slave.index, [variable.reference])
        for slave in run.slave_infos()
        for variable in run.slave_variables(slave.index)
    }
    return (
        run.step,
        lambda: observer.last_real_values(*places[b"inv1", b"v"])[0],
        lambda ohms: manipulator.slave_real_values(*places[b"network", b"load_resistance"], [ohms]),
    )


def ecos(package: str) -> Master:
    from ecospy.EcosSimulation import EcosSimulation

    run = EcosSimulation(STEP, ssp_path=package)
    run.init()
    return (
        run.step,
        lambda: run.get_real("inv1::v"),
        partial(run.set_real, "network::load_resistance"),
    )


PEERS = {"FMPy loop": fmpy_loop, "libcosim": libcosim, "ecos": ecos}


def drive(master: Master, every: int) -> list[float]:
    """Runs the load step, and reads the voltage after every so many steps."""
    advance, read, set_load = master
    voltages = []
    for load in (20.0, 10.0):
        set_load(load)
        for _ in range(STEPS // 2 // every):
            advance(every)
            voltages.append(read())
    return voltages


def measure_peer(name: str, package: str, out: str) -> None:
    best = min(seconds(partial(drive, PEERS[name](package), STEPS // 2)) for _ in range(5))
    Path(out).write_text(json.dumps([best, drive(PEERS[name](package), EVERY)]))


def package_at_our_step(folder: Path) -> Path:
    """Without its event, which would give the peers a fifth FMU to step."""
    scenario = vocgrid.load(LOAD_STEP).to_dict() | {"event": []}
    exported = vocgrid.export(scenario, folder / "exported.ssp", compiler="embedded")
    with zipfile.ZipFile(exported.path) as old, zipfile.ZipFile(folder / "peers.ssp", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name.endswith(".ssd"):
                content = re.sub(rb'baseStepSize="[^"]*"', b'baseStepSize="%r"' % STEP, content)
            new.writestr(name, content)
    return folder / "peers.ssp"


def main(folder: Path) -> None:
    print("The load step at 100 µs")
    present = {finding.name for finding in vocgrid.doctor() if finding.present}
    compilers = ["embedded", *["openmodelica"] * ("OpenModelica" in present)]
    exact = scipy_voltage("DOP853", 1e-12)
    costs, errors = {}, {}

    def note(name: str, time: float, voltages: Array) -> None:
        costs[name], errors[name] = time, np.abs(voltages - exact).max() / exact.max()
        report(f"{name} (error {errors[name]:.1e})", time / STEPS * 1e6, "µs/step")

    for compiler in compilers:
        for coupling in ("cosimulation", "exchange"):
            scenario = vocgrid.load(
                LOAD_STEP, {"simulation.coupling": coupling, "simulation.step": STEP}
            )
            voltages = vocgrid.simulate(scenario, compiler=compiler)["inv1.v"][EVERY::EVERY]
            note(
                f"{compiler}, {coupling}",
                run_time(scenario, compiler, 30 if compiler == "embedded" else 3),
                voltages,
            )
    package = package_at_our_step(folder)
    for name in PEERS:  # Each in a process of its own, as their libraries clash.
        out = folder / "peer.json"
        done = subprocess.run(
            [sys.executable, __file__, name, package, out],
            capture_output=True,
            text=True,
            cwd=folder,
        )
        if done.returncode:
            print(f"  {name} did not run: {done.stderr.strip().splitlines()[-1:]}")
        else:
            time, voltages = json.loads(out.read_text())
            note(name, time, np.array(voltages))

    # For each solver, the loosest tolerance that is as accurate as the default coupling.
    candidates = []
    for method in ("RK45", "DOP853", "LSODA", "Radau", "BDF"):
        for tolerance in 10 ** -np.arange(4, 11, 0.25):
            voltages = scipy_voltage(method, tolerance)
            if np.abs(voltages - exact).max() / exact.max() <= errors["embedded, exchange"]:
                time = min(seconds(partial(scipy_voltage, method, tolerance)) for _ in range(3))
                candidates.append((time, method, voltages))
                break
    time, method, voltages = min(candidates, key=lambda candidate: candidate[0])
    note(f"SciPy {method}", time, voltages)

    for ours, peer, target in (
        ("cosimulation", "FMPy loop", 100),
        ("cosimulation", "ecos", 10),
        ("cosimulation", "libcosim", 10),
        ("exchange", "FMPy loop", 30),
        ("exchange", f"SciPy {method}", 20),
    ):
        if peer in costs:
            report(
                f"{ours} against {peer}", costs[peer] / costs[f"embedded, {ours}"], "times", target
            )


if __name__ == "__main__":
    measure_peer(*sys.argv[1:])
