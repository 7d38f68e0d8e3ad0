"""Opens somebody else's FMU, checks that it can stand on a bus, and measures how fast it reacts."""

import math
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import fmpy

from vocgrid import limits
from vocgrid.build import archive, cache
from vocgrid.cosim.fmu import Fmu, Instance, open_fmu
from vocgrid.errors import InputError, SimulationError
from vocgrid.scenario.controllers.foreign import PORTS, Foreign
from vocgrid.scenario.problems import suggest
from vocgrid.scenario.source import Rates

_PROBE_STEP = 2e-5  # s
_SPELLINGS = {"V": ("v", "volt", "volts"), "A": ("a", "amp", "amps", "ampere", "amperes")}


def ports(source: Foreign, phases: int) -> tuple[list[str], list[str]]:
    """The FMU's names for its currents and for its voltages."""
    names = [source.ports.get(port, port) for port in PORTS[phases]]
    return names[phases:], names[:phases]


def open_all(sources: list[Foreign], phases: int) -> dict[str, Fmu]:
    """The FMU of each source, by name. Raises InputError with the problems of them all."""
    fmus, problems = {}, []
    for source in sources:
        try:
            fmus[source.name] = _open(source, phases)
        except InputError as error:
            problems += [f"inverter {source.name!r}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(*problems)
    return fmus


def _open(source: Foreign, phases: int) -> Fmu:
    path = source.path
    try:
        if path.stat().st_size > limits.ARCHIVE_BYTES:
            raise InputError(
                f"{path}: is larger than the limit of {limits.ARCHIVE_BYTES // 10**6} MB"
            )
        key = cache.hash_file(path)[:32]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None

    def fill(draft: Path) -> None:
        archive.unpack_fmu(path, draft / "unpacked")

    folder = cache.entry("foreign", key, fill) / "unpacked"
    try:
        fmu = open_fmu(folder)
    except Exception as error:  # FMPy raises nothing more specific.
        raise InputError(f"{path}: its modelDescription.xml cannot be read: {error}") from None
    if problems := _form_problems(fmu) or _port_problems(fmu, source, phases):
        raise InputError(*(f"{path}: {problem}" for problem in problems))
    here = Path.cwd()
    try:
        for exchange in filter(fmu.interface, (False, True)):
            fmu.loaded(exchange)
    except Exception as error:
        os.chdir(here)  # FMPy stays in the folder of a library that fails to load.
        raise InputError(f"{path}: its binary does not load: {error}") from None
    return fmu


def _form_problems(fmu: Fmu) -> list[str]:
    if fmu.description.fmiVersion != "2.0":
        return [f"is for FMI {fmu.description.fmiVersion}; export it for FMI 2.0"]
    interfaces = list(filter(None, map(fmu.interface, (False, True))))
    if not interfaces:
        return ["offers neither co-simulation nor model exchange"]
    for interface in interfaces:
        # It becomes part of the binary's path.
        if not re.fullmatch(r"\w[\w.-]*", interface.modelIdentifier or ""):
            return [f"its modelIdentifier {interface.modelIdentifier!r} is not a plain name"]
    platforms = sorted({path.parent.name for path in fmu.folder.glob("binaries/*/*")})
    if fmpy.platform not in platforms:
        others = f"only for {', '.join(platforms)}" if platforms else "nor for any other platform"
        return [f"has no binary for {fmpy.platform}, {others}"]
    return []


def _port_problems(fmu: Fmu, source: Foreign, phases: int) -> list[str]:
    problems = []
    currents, voltages = ports(source, phases)
    for causality, names, key in (
        ("input", currents, "ports"),
        ("output", voltages, "ports"),
        ("parameter", list(source.parameters), "parameters"),
    ):
        accepted = ("parameter", "input") if causality == "parameter" else (causality,)
        offered = [
            v.name for v in fmu.variables.values() if v.causality in accepted and v.type == "Real"
        ]
        problems += [
            f"{key}: it has no real {causality} {name!r}{suggest(name, offered)}"
            for name in names
            if name not in offered
        ]
    used = Counter([*currents, *voltages, *source.parameters])
    problems += [f"ports: {name!r} is used twice" for name, count in used.items() if count > 1]
    for names, unit in ((currents, "A"), (voltages, "V")):
        for variable in filter(None, map(fmu.variables.get, names)):
            declared = variable.unit or getattr(variable.declaredType, "unit", None)
            if declared and declared.lower() not in _SPELLINGS[unit]:
                problems.append(f"ports: {variable.name!r} is in {declared}, and must be in {unit}")
    return problems


def refuse_feedthrough(fmu: Fmu, source: Foreign, phases: int) -> None:
    """In model exchange, a voltage that follows the current at once closes an algebraic loop."""
    currents, voltages = map(fmu.references, ports(source, phases))
    instance = Instance(fmu, f"inverter {source.name!r}", True, source.parameters)
    try:
        with instance.calls(0.0):
            before = instance.api.getReal(voltages)
            instance.api.setReal(currents, [1.0, 2.0, 4.0][:phases])
            after = instance.api.getReal(voltages)
    finally:
        instance.close()
    if any(abs(a - b) > 1e-9 for a, b in zip(after, before, strict=True)):
        raise InputError(
            f"{instance.label}: its FMU's voltage depends directly on its current, which model "
            "exchange cannot solve here; move its output resistance into a [[line]]"
        )


def measure_pace(fmu: Fmu, source: Foreign, phases: int, step: float | None) -> Rates:
    """How fast a current moves its voltage, from the difference that a pulse of 1 A makes.

    `step` is the only step that the FMU takes, if there is one.
    """
    pace = source.rates(phases)
    currents, voltages = map(fmu.references, ports(source, phases))
    step = step or _PROBE_STEP
    quarter = math.ceil(math.pi / 2 / pace.omega / step)

    def after_pulse(wait: int, current: float) -> float:
        instance = Instance(fmu, f"inverter {source.name!r}", False, source.parameters)
        try:
            with instance.calls(0.0):
                for k in range(wait + 2):
                    instance.api.setReal(currents[:1], [current * (k >= wait)])
                    instance.api.doStep(k * step, step)
                voltage = float(instance.api.getReal(voltages[:1])[0])
        finally:
            instance.close()
        if not math.isfinite(voltage):
            raise SimulationError(f"the FMU of {instance.label} gives a voltage of {voltage}")
        return voltage

    # The answers a quarter cycle apart add up to at least the most that any phase gives.
    answers = [abs(after_pulse(wait, 1.0) - after_pulse(wait, 0.0)) for wait in (0, quarter)]
    return replace(pace, rate_per_siemens=sum(answers) / (2 * step) * (1 if phases == 1 else 1.5))


def common_step(fmus: Mapping[str, Fmu], given: float | None) -> float | None:
    """The one communication step of a co-simulation, if any of the FMUs cannot vary it.

    That is the user's step, or else the one that they state.
    """
    stated = {
        name: float(getattr(fmu.description.defaultExperiment, "stepSize", None) or 0)
        for name, fmu in fmus.items()
        if not fmu.interface(exchange=False).canHandleVariableCommunicationStepSize
    }
    if not stated or given:
        return given if stated else None
    steps = {step for step in stated.values() if step > 0}
    if len(steps) == 1:
        return steps.pop()
    said = ", ".join(f"{name!r} states {f'{h:g} s' if h else 'none'}" for name, h in stated.items())
    raise InputError(
        f"simulation: step: is needed, as an inverter's FMU takes a fixed step: {said}"
    )
