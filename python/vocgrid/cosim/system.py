"""Builds the FMUs of a scenario, instantiates them, and passes changes on to them."""

import math
from dataclasses import replace
from itertools import chain
from typing import Any

from vocgrid.analysis.start import start_of
from vocgrid.build.compilers import Compiler, build
from vocgrid.cosim import foreign
from vocgrid.cosim.fmu import Fmu, Instance, open_fmu
from vocgrid.cosim.master import Master, Wired
from vocgrid.cosim.plan import Plan, Planner
from vocgrid.errors import InputError
from vocgrid.modelica.network import network_model
from vocgrid.modelica.source import source_model
from vocgrid.modelica.text import suffixes
from vocgrid.scenario import Scenario
from vocgrid.scenario.controllers.foreign import Foreign
from vocgrid.scenario.fields import Element
from vocgrid.scenario.source import Rates, Source

_MANY_SOURCES = 100
_DIVERGED = 50  # times the largest amplitude that the scenario names


def as_simulated(scenario: Scenario) -> tuple[Scenario, int]:
    """The scenario that the FMUs run, without its events, and how many times the power it has.

    Only balanced three-phase power is free of ripple, so the averaged model always runs on three
    phases. A single-phase scenario is then the first of them.
    """
    settings = scenario.simulation
    factor = 3 if settings.model == "averaged" and settings.phases == 1 else 1
    if factor == 1:
        return scenario, 1
    tables = ("inverters", "grids", "lines", "loads", "capacitors")
    scaled: dict[str, Any] = {
        table: tuple(x.scaled(factor) for x in getattr(scenario, table)) for table in tables
    }
    return replace(
        scenario, simulation=settings.model_copy(update={"phases": 3}), events=(), **scaled
    ), factor


class System:
    """Making one checks and plans. `start` then builds and instantiates."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.factor = as_simulated(scenario)
        self.phases = self.scenario.simulation.phases
        self._instances: list[Instance] = []
        self._numbers = {source.name: k for k, source in enumerate(scenario.sources)}
        self._sources = {source.name: source for source in self.scenario.sources}
        imported = [source for source in scenario.sources if isinstance(source, Foreign)]
        self._foreign = foreign.open_all(imported, self.phases)
        self.exchange = self._choose_coupling()
        self.fixed_step = None if self.exchange else self._fixed_step(scenario)
        self._paces: dict[tuple[object, ...], Rates] = {}
        if self.exchange:
            for source in imported:
                foreign.refuse_feedthrough(self._foreign[source.name], source, self.phases)

        self.planner = Planner(
            self.scenario, self.exchange, {s.name: self._pace(s) for s in imported}
        )
        self._later = [
            self._scaled(element) for _, elements in scenario.changes() for element in elements
        ]
        self._show(self._later)
        self.plan = self._fixed_plan(self.fixed_step) if self.fixed_step else self.planner.plan()
        self._start = start_of(self.scenario)

    def _pace(self, source: Foreign) -> Rates:
        """It is measured for co-simulation. In model exchange the implicit solver needs none."""
        if self.exchange:
            return source.rates(self.phases)
        key, fmu = (source.name, *source.parameters.items()), self._foreign[source.name]
        if key not in self._paces:
            if self._instances and fmu.interface(False).canBeInstantiatedOnlyOncePerProcess:
                raise InputError(
                    f"inverter {source.name!r}: its FMU allows no second instance to try new "
                    "values on; give them as an event"
                )
            self._paces[key] = foreign.measure_pace(fmu, source, self.phases, self.fixed_step)
        return self._paces[key]

    def _show(self, elements: list[Element]) -> bool:
        """Tell the planner of changed elements. Returns whether a shorter step may be needed."""
        faster = False
        for source in (element for element in elements if isinstance(element, Foreign)):
            pace = self._pace(source)
            if pace.rate_per_siemens > self.planner.rates[source.name].rate_per_siemens:
                self.planner.rates[source.name], faster = pace, True
        return self.planner.show(elements) or faster

    def _fixed_plan(self, step: float) -> Plan:
        """A plan whose samples and rows all fall on whole steps."""
        settings = self.scenario.simulation
        try:
            plan = self.planner.plan()
        except InputError as error:
            names = ", ".join(map(repr, self._foreign))
            raise InputError(f"with the FMU of {names} at a fixed {step:g} s: {error}") from None
        ratio = settings.output_step / step
        if "output_step" in settings.model_fields_set and not math.isclose(ratio, round(ratio)):
            raise InputError(
                f"simulation: output_step: must be a multiple of the FMU's step, {step:g} s"
            )
        per_row = max(1, math.floor(ratio * (1 + 1e-9)))
        steps = next(n for n in range(plan.steps, 0, -1) if per_row % n == 0)
        return replace(plan, spacing=steps * step, steps=steps, thinning=per_row // steps)

    def _scaled(self, element: Element) -> Element:
        return element if self.factor == 1 else element.scaled(self.factor)

    def _choose_coupling(self) -> bool:
        """Whether to use model exchange. Another tool's FMU steps itself if it can."""
        coupling = self.scenario.simulation.coupling
        if coupling is None:
            exchange = not self._foreign or any(
                not fmu.interface(False) for fmu in self._foreign.values()
            )
        else:
            exchange = coupling == "exchange"
        for name, fmu in self._foreign.items():
            subject = f"inverter {name!r}: its FMU"
            interface = fmu.interface(exchange)
            if not interface:
                kind = "model exchange" if exchange else "co-simulation"
                raise InputError(
                    f"{subject} does not offer {kind}, which this run's coupling needs"
                )
            if exchange and fmu.description.numberOfEventIndicators:
                raise InputError(f'{subject} has events, which need coupling = "cosimulation"')
            if (
                interface.canBeInstantiatedOnlyOncePerProcess
                and list(self._foreign.values()).count(fmu) > 1
            ):
                raise InputError(f"{subject} allows only one instance")
        return exchange

    def _fixed_step(self, scenario: Scenario) -> float | None:
        """The step that a foreign FMU insists on, which then becomes the scenario's."""
        settings = self.scenario.simulation
        step = foreign.common_step(self._foreign, settings.step)
        if not step:
            return None
        for time in (settings.stop, *(e.time for e in scenario.events if e.time < settings.stop)):
            if abs(time / step - round(time / step)) > 1e-6:
                raise InputError(
                    f"an inverter's FMU takes only steps of {step:g} s, which miss {time:g} s"
                )
        self.scenario = replace(
            self.scenario, simulation=settings.model_copy(update={"step": step})
        )
        return step

    def start(self, compiler: Compiler, buses: list[str]) -> Master:
        """Build and initialise everything. The master also gives the voltages of `buses`."""
        scenario = self.scenario
        averaged = scenario.simulation.model == "averaged"
        designs = {source.name: source.design(averaged) for source in scenario.sources}
        built = {
            design: open_fmu(build(source_model(design, self.phases), compiler).folder)
            for design in dict.fromkeys(filter(None, designs.values()))
        }
        if self._is_better_cosimulated(list(built.values())):
            self.exchange = self.planner.exchange = False
            self.plan = replace(self.plan, method="cosimulation")
        fmus = self._foreign | {name: built[design] for name, design in designs.items() if design}
        units = [self._source_unit(source, fmus[source.name]) for source in scenario.sources]
        units.append(self._network_unit(compiler, buses))
        for element in self._later:
            self._differences(element)

        sources = [*scenario.sources, *(x for x in self._later if isinstance(x, Source))]
        largest = max(max(s.no_load_amplitude(), abs(s.start_voltage())) for s in sources)
        # Another tool's FMU may run at any voltage, whatever the scenario says of it.
        limit = _DIVERGED * largest * (100 if self._foreign else 1)
        self.master = Master(units, self.phases, self.plan.method, limit)
        return self.master

    def _is_better_cosimulated(self, fmus: list[Fmu]) -> bool:
        """Model exchange solves the network four times a step, which tells on a large one.

        Co-simulation is then taken unasked, if it is as safe: stable at the same step, and with
        FMUs whose parameters can change while they step.
        """
        return (
            self.scenario.simulation.coupling is None
            and len(self._sources) > _MANY_SOURCES
            and self.plan.suits_cosimulation()
            and all(any(x.variability == "tunable" for x in fmu.variables.values()) for fmu in fmus)
        )

    def _source_unit(self, source: Source, fmu: Fmu) -> Wired:
        if isinstance(source, Foreign):
            inputs, outputs = foreign.ports(source, self.phases)
        else:
            inputs, outputs = ([letter + x for x in suffixes(self.phases)] for letter in "iv")
        values = source.fmu_parameters() | self._start.parameters.get(source.name, {})
        instance = self._instantiate(fmu, f"{source.table} {source.name!r}", values)
        return Wired(instance, tuple(inputs), tuple(outputs))

    def _network_unit(self, compiler: Compiler, buses: list[str]) -> Wired:
        self._network = network = network_model(self.scenario)
        fmu = open_fmu(build(network.model, compiler).folder)
        needs_slopes = self.planner.reactive and not self.exchange
        if needs_slopes and not fmu.interface(False).canInterpolateInputs:
            raise InputError(
                "simulation: coupling: this compiler's FMUs take no input derivatives, which a "
                'network with inductors or capacitors needs for "cosimulation"; '
                'use "exchange", or the embedded compiler'
            )
        values = network.values(self.scenario, self._start.phasors)
        outputs = [*network.currents.values(), *(network.buses[bus] for bus in buses)]
        return Wired(
            self._instantiate(fmu, "the network", values),
            tuple(chain.from_iterable(network.voltages.values())),
            tuple(chain.from_iterable(outputs)),
        )

    def _instantiate(self, fmu: Fmu, label: str, values: dict[str, float]) -> Instance:
        self._instances.append(Instance(fmu, label, self.exchange, values))
        return self._instances[-1]

    def _differences(self, element: Element) -> dict[str, float]:
        """The FMU parameters that differ from those of now. Refuses any that cannot change."""
        if not isinstance(element, Source):
            return {}
        old, instance = (
            self._sources[element.name].fmu_parameters(),
            self._instances[self._numbers[element.name]],
        )
        # The default amplitude0 follows other values, but the start is past.
        new = {
            k: v for k, v in element.fmu_parameters().items() if v != old[k] and k != "amplitude0"
        }
        for key in new:
            if not instance.can_change(key):
                raise InputError(
                    f"{instance.label}: its FMU cannot change {key} while it steps itself; "
                    'use coupling = "exchange", or the embedded compiler'
                )
        return new

    def change(self, elements: list[Element]) -> None:
        """Give the FMUs the new values of these elements, or refuse and change nothing."""
        elements = [self._scaled(element) for element in elements]
        differences = [self._differences(element) for element in elements]
        known = dict(self.planner.rates), dict(self.planner.parts)
        if self._show(elements):
            try:
                self.plan = self.planner.plan(self.plan)
            except InputError:
                self.planner.rates, self.planner.parts = known
                raise
        time = self.master.time
        for element, values in zip(elements, differences, strict=True):
            if values and isinstance(element, Source):
                self._sources[element.name] = element
                self._instances[self._numbers[element.name]].change(values, time)
                self.master.rewire(self._numbers[element.name])
        parts = [part for element in elements for part in element.parts()]
        self._instances[-1].change(self._network.input_values(parts), time)
        self.master.refresh()

    def close(self) -> None:
        for instance in self._instances:
            instance.close()
