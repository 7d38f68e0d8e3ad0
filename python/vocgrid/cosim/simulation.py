"""A run that can be advanced, read and changed step by step."""

import math
import warnings
import weakref
from collections import ChainMap, deque
from collections.abc import Callable, Mapping
from dataclasses import asdict
from time import monotonic
from typing import Self

import fmpy

from vocgrid import __version__, limits
from vocgrid.analysis.start import start_of
from vocgrid.build.compilers import choose
from vocgrid.build.suitability import objection_to_run
from vocgrid.circuit import Array
from vocgrid.cosim.channels import Channels
from vocgrid.cosim.intervals import CycleHistory
from vocgrid.cosim.master import SNAP
from vocgrid.cosim.monitor import Monitor
from vocgrid.cosim.plan import make_plan
from vocgrid.cosim.recorder import Recorder
from vocgrid.cosim.system import System
from vocgrid.cosim.units import network_unit, source_units
from vocgrid.errors import InputError, SimulationError, VocgridWarning
from vocgrid.modelica.network import network_model
from vocgrid.results.measurement import CYCLE_COLUMNS, Interval, Measurement
from vocgrid.results.result import Result
from vocgrid.results.table import MemoryTable, Table
from vocgrid.scenario import ScenarioLike, load, topology
from vocgrid.scenario.averaging import as_simulated
from vocgrid.scenario.cautions import cautions
from vocgrid.scenario.fields import Element, read_number
from vocgrid.scenario.problems import suggest
from vocgrid.scenario.validation import change

_CALL_SECONDS = 0.05  # that one call of the kernel should take, so that Ctrl-C is seen
_FINER = 16  # times the steps while a co-simulation's fastest modes die out


class Simulation:
    """A scenario under way. Its own events happen as it advances.

    with Simulation("load_step.toml") as run:
        while not run.finished:
            run.advance(0.05)
            run.set("inv1.sigma", controller(run.measure("inv1").amplitude))
        result = run.result()
    """

    _explains = True  # whether the analysis is asked for the causes of findings

    def __init__(self, scenario: ScenarioLike, *, compiler: str = "auto") -> None:
        self.scenario = scenario = load(scenario)
        self._simulated = as_simulated(scenario)
        simulated = self._simulated.scenario
        self._compiler = choose(compiler, objection=objection_to_run(scenario))
        later = self._simulated.scaled([x for _, elements in scenario.changes() for x in elements])
        units = source_units(simulated, self._compiler)
        plan = make_plan(simulated, later, units)
        start = start_of(simulated)
        self._channels = channels = Channels(scenario, simulated.simulation.phases)
        rows = scenario.simulation.stop / (plan.spacing * plan.thinning) + 1
        cycles = scenario.simulation.stop * plan.worst.slowest / math.tau * len(channels.probes)
        self._signals, self._cycles = self._tables(
            ["time", *channels.recorded],
            rows * (len(channels.recorded) + 1) + cycles * len(CYCLE_COLUMNS),
        )
        measurements = len({event.time for event in scenario.events}) * len(channels.probes)
        if measurements > limits.MEASUREMENTS:
            raise InputError(
                f"the summary would have {measurements:,} measurements, one for each source and "
                f"time with events, above the limit of {limits.MEASUREMENTS:,}"
            )
        self._recorder = Recorder(channels, plan)
        self._elements = dict(scenario.elements)
        self._history = CycleHistory(channels.probes, self._elements)
        self._monitor = Monitor(scenario, self._elements, self._explains)
        self._recorder.on_rows = self._signals.append
        self._recorder.on_cycles = _cycle_sink(
            self._simulated.factor, self._history.add, self._monitor.add, self._cycles.append
        )
        self._events = deque(scenario.timeline)
        self._intervals: list[Interval] = []
        self._interval_start = 0.0
        self._warnings: list[str] = []
        self._failure: SimulationError | None = None
        self._ended = False
        self._rows_per_call = 16
        self._on_progress: Callable[[], None] = lambda: None
        for message in filter(None, [plan.warning, *cautions(scenario)]):
            self._warn(message)

        network = network_model(simulated)
        all_units = [*units.values(), network_unit(network, channels.buses, self._compiler)]
        self._system = System(simulated, all_units, network, plan)
        self._finalizer = weakref.finalize(self, self._system.close)
        try:
            self._master = self._system.start(start, later)
        except BaseException:
            self.close()
            raise
        self._recorder.room(1)[0] = self._master.signals
        self._recorder.filled(1)
        self._expect_fast_modes()
        self._advance_to(0.0)

    def _tables(self, columns: list[str], values: float) -> tuple[Table, Table]:
        check_size(values, limits.VALUES_IN_MEMORY, "in memory; write them to a folder,")
        return MemoryTable(columns), MemoryTable(CYCLE_COLUMNS)

    @property
    def time(self) -> float:
        """The time reached, s."""
        return self.scenario.simulation.stop if self._ended else self._master.time

    @property
    def finished(self) -> bool:
        """Whether the scenario's stop time has been reached."""
        return self._ended

    def advance(self, duration: float | str | None = None) -> None:
        """Go on for `duration` seconds, or to the end. It never passes the scenario's stop time."""
        try:
            span = math.inf if duration is None else read_number(duration, "s", ge=0)
        except ValueError as error:
            raise InputError(f"duration: {error}") from None
        self._check_running()
        end = self.scenario.simulation.stop
        try:
            self._advance_to(min(self.time + span, end))
        except SimulationError as error:
            if not self._ended:
                error.args = (self._monitor.explained(str(error)),)
            self._failure = error
            error.result = self.result()
            raise

    def read(self, signal: str) -> float:
        """The value of a signal now, such as `inv1.v`. A bus's voltage must be a recorded one."""
        columns = self._channels.columns
        if signal not in columns:
            raise InputError(f"there is no signal {signal!r}{suggest(signal, columns)}")
        return float(self._master.signals[columns[signal]])

    def measure(self, name: str) -> Measurement:
        """The last whole cycle of a source, or of `bus.NAME`. All NaN until there is one."""
        labels = self._channels.labels
        if name not in labels:
            raise InputError(f"nothing named {name!r} is measured{suggest(name, labels)}")
        self._recorder.measure()
        return self._history.latest(labels.index(name))

    def set(self, target: str, value: float | bool | str) -> None:
        """Change `name.key` now, as an event would. It does not begin a new interval."""
        self._check_running()
        self._apply([self._changed(self._elements, target, value)])

    def result(self) -> Result:
        """All that has been computed so far."""
        self._recorder.flush()
        last, intervals = None, list(self._intervals)
        if not self._ended:
            last = self._recorder.held_back()
            intervals.append(self._history.interval(self._interval_start, self.time))
        plan, findings = self._system.plan, self._monitor.findings(self.time)
        failure = [str(self._failure)] if self._failure else []
        said = dict.fromkeys([*self._warnings, *(finding.message for finding in findings)])
        run = {
            "compiler": self._compiler.name,
            "compiler_note": self._compiler.note,
            "complete": self._ended,
            "versions": {
                "vocgrid": __version__,
                "fmpy": fmpy.__version__,
                "compiler": self._compiler.version(),
            },
            "coupling": plan.coupling,
            "solver": plan.method,
            "step": plan.step,
            "warnings": [message for message in said if message not in failure] + failure,
            "findings": list(map(asdict, findings)),
            "meters": self._channels.labels,
        }
        return Result(
            self.scenario.to_dict(),
            run,
            intervals,
            self._signals.snapshot(last),
            self._cycles.snapshot(),
        )

    def close(self) -> None:
        """Free the FMU instances. The results stay available."""
        self._finalizer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _check_running(self) -> None:
        if self._failure:
            raise SimulationError(f"the run cannot go on: {self._failure}")
        if not self._finalizer.alive:
            raise SimulationError("the run has been closed")

    def _warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.append(message)
            warnings.warn(message, VocgridWarning, stacklevel=1)

    def _advance_to(self, end: float) -> None:
        stop, snap = self.scenario.simulation.stop, SNAP * self._system.plan.spacing
        while self._events and (time := self._events[0].time) <= end + snap and time < stop - snap:
            self._step_to(time)
            if time > self._interval_start and (collapse := self._close_interval(time)):
                self._warn(collapse)
            changed: dict[str, Element] = {}
            while self._events and self._events[0].time == time:
                event = self._events.popleft()
                element = self._changed(ChainMap(changed, self._elements), event.set, event.value)
                changed[element.name] = element
            self._apply(list(changed.values()))
        if self._ended:
            return
        self._step_to(stop if end >= stop - snap else end)
        if end >= stop - snap:
            self._recorder.finish(stop, self._master.signals)
            self._ended = True
            if collapse := self._close_interval(stop):
                raise SimulationError(collapse)
            self._monitor.finish(stop)
            for finding in self._monitor.findings(stop):
                self._warn(finding.message)

    def _close_interval(self, time: float) -> str:
        self._recorder.measure()
        self._intervals.append(self._history.interval(self._interval_start, time))
        self._interval_start = time
        collapse = self._history.collapse(time)
        return self._monitor.collapsed(collapse) if collapse else ""

    def _step_to(self, end: float) -> None:
        master, recorder, plan = self._master, self._recorder, self._system.plan
        spacing, last = plan.spacing, math.floor(end / plan.spacing + SNAP)
        while recorder.count <= last:
            steps, wanted = plan.steps, min(last + 1 - recorder.count, self._rows_per_call)
            if master.time < self._fine_until:
                steps, wanted = (
                    steps * _FINER,
                    min(wanted, math.ceil((self._fine_until - master.time) / spacing)),
                )
            if not self._on_sample():
                steps, wanted = self._steps_for(recorder.count * spacing), 1
            rows, began = recorder.room(wanted), monotonic()
            master.run(recorder.count, steps, end, rows, recorder.filled)
            seconds = (monotonic() - began) / len(rows)
            self._rows_per_call = max(
                1, min(32 * self._rows_per_call, 10**6, int(_CALL_SECONDS / (seconds + 1e-9)))
            )
            self._on_progress()
        if end - master.time > SNAP * spacing:
            master.step_to(end, self._steps_for(end))

    def _steps_for(self, end: float) -> int:
        step, span = self._system.plan.step, end - self._master.time
        if self._system.plan.own_steps:
            if abs(span / step - round(span / step)) > 1e-5:
                raise InputError(f"an FMU takes only steps of {step:g} s, which miss {end:g} s")
            return round(span / step)
        return math.ceil(span / step * (1 - 1e-9)) * (
            _FINER if self._master.time < self._fine_until else 1
        )

    def _on_sample(self) -> bool:
        return self._master.time == (self._recorder.count - 1) * self._system.plan.spacing

    def _expect_fast_modes(self) -> None:
        """Sources that meet out of step stir the fastest modes, which extrapolation follows
        badly."""
        plan = self._system.plan
        needed = (
            plan.method == "cosimulation"
            and plan.fastest * plan.step > 0.02
            and not self._system.plan.own_steps
        )
        self._fine_until = self._master.time + 10 / plan.fastest if needed else 0.0

    def _changed(self, elements: Mapping[str, Element], target: str, value: object) -> Element:
        try:
            return change(elements, str(target), value, self.scenario.simulation)
        except ValueError as error:
            raise InputError(str(error)) from None

    def _apply(self, elements: list[Element]) -> None:
        switched = any(
            element.connected != self._elements[element.name].connected for element in elements
        )
        update = {element.name: element for element in elements}
        if switched:
            parts = (
                part for element in (self._elements | update).values() for part in element.parts()
            )
            for name in topology.stranded(parts):
                raise InputError(
                    f"no source would reach the fixed current {name!r}; disconnect it first"
                )
        self._system.change(self._simulated.scaled(elements))
        if self._monitor.behind(self.time):
            self._recorder.measure()
        self._monitor.change(self.time, elements)
        self._elements.update(update)
        self._history.note(elements)
        if switched:
            self._expect_fast_modes()
        # With inductors, voltages are impulses at the instant of a switch, so that sample stays.
        if self._on_sample() and not self._ended and not self._system.plan.reactive:
            self._recorder.amend(self._master.signals)


def check_size(values: float, limit: int, where: str) -> None:
    if values > limit:
        raise InputError(
            f"simulation: the results would have {values:.3g} values, "
            f"above the limit of {limit:.3g} "
            f"{where} shorten stop, raise output_step, or record fewer signals"
        )


def _cycle_sink(factor: int, *takers: Callable[[Array], None]) -> Callable[[Array], None]:
    def take(cycles: Array) -> None:
        cycles[:, [CYCLE_COLUMNS.index("p"), CYCLE_COLUMNS.index("q")]] /= factor
        for taker in takers:
            taker(cycles)

    return take
