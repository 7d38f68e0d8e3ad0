"""What inverters and stiff grids have in common: each is a voltage source in an FMU of its own."""

import cmath
import math
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from vocgrid.scenario.fields import (
    Amplitude,
    Angle,
    ApparentPower,
    Capacitance,
    Element,
    Inductance,
    Keys,
    Name,
    Resistance,
    Table,
    Total,
    about,
    number,
)
from vocgrid.scenario.parts import (
    CONTACT_RESISTANCE,
    Part,
    Wires,
    between,
    capacitor,
    impedance,
    inner_bus,
    unit_phasor,
)


@dataclass(frozen=True)
class Design:
    """A controller in the Modelica library, and the name of the FMU made from it."""

    controller: str
    fmu: str
    structure: tuple[tuple[str, int], ...] = ()  # the values of its Integer parameters


@dataclass(frozen=True)
class Rates:
    """How fast a source moves, from which the time step is chosen."""

    omega: float  # rad/s at no load
    rate: float  # 1/s, its fastest mode when alone
    rate_per_siemens: float  # 1/(s·S), what a conductance at its terminal adds to that


class Source(Element):
    """A voltage source on a bus."""

    designs: ClassVar[tuple[Design, ...]] = ()
    fmu_keys: ClassVar[Keys] = ()
    kinked: ClassVar[bool] = (
        False  # A solver misjudges its error at a corner, so needs short steps.
    )

    bus: Name = about("The bus that it stands on")

    def design(self, averaged: bool = False) -> Design | None:
        """The library model that runs it, or None if there is none."""
        return self.designs[0]

    @property
    def phase_count(self) -> int:
        """Of its own FMU. On one phase of three, or between two, it is a single-phase source."""
        return 3 if len(self.own_phases) == 3 else 1

    @property
    def between_lines(self) -> bool:
        return len(self.own_phases) == 2

    def wires(self, bus: str, other: str | None = None) -> Wires:
        """Those of a part of its own. Between two lines, the second takes the neutral's place."""
        phases = self.own_phases
        if self.on_all_phases:
            return None
        if other is None and self.between_lines:
            return between(bus, self.bus, phases[:1], phases[1:])
        return between(bus, other, phases[:1])

    def angle_on_its_bus(self) -> float:
        """That of its first phase, if phase a of its bus has none."""
        return cmath.phase(unit_phasor((self.wires(self.bus) or between(self.bus, None, [0]))[0]))

    def problems(self) -> list[str]:
        if self.phase_count == 3 and not self.on_all_phases:
            return ['phases must be "abc", one phase, or the two that it stands between']
        if self.network.averaged and (self.design(averaged=True) is None or not self.on_all_phases):
            return ['has no averaged form; use model = "waveform"']
        return []

    def numbers(self) -> list[float]:
        return [*super().numbers(), *self.fmu_parameters().values()]

    def fmu_parameters(self) -> dict[str, Any]:
        """The values of its FMU's parameters."""
        return {key: getattr(self, key) for key in self.fmu_keys}

    def start_parameters(self) -> dict[str, float]:
        """Further ones, which follow from other values but count only at the start."""
        return {}

    def no_load_amplitude(self) -> float:
        """Its amplitude with nothing connected, V."""
        raise NotImplementedError

    def nominal_amplitude(self) -> float:
        """The amplitude near which it is meant to work, V."""
        return self.no_load_amplitude()

    def has_working_point(self) -> bool:
        """Whether it says where on its characteristic it is meant to work."""
        return True

    def start_voltage(self) -> complex:
        """Its voltage phasor at t = 0."""
        raise NotImplementedError

    def rates(self) -> Rates:
        raise NotImplementedError


class Filter(Table):
    """An LC filter at the output of the bridge, or an LCL filter if it has a grid_inductance."""

    inductance: Annotated[float, number("H", gt=0)] = about("Bridge-side inductance, H")
    capacitance: Capacitance = about("Capacitance, F")
    resistance: Resistance = about("Bridge-side resistance, Ω", 0.0)
    damping: Resistance = about("Resistance in series with the capacitor, Ω", 0.0)
    grid_inductance: Inductance = about("Grid-side inductance, H", 0.0)
    grid_resistance: Resistance = about("Grid-side resistance, Ω", 0.0)


class Inverter(Source):
    """An inverter. Each subclass in `controllers` describes one control law.

    For the analysis, a subclass gives its dynamics averaged over a cycle. The states are the
    amplitude r, the phase, and the inner ones of `rest`. P and Q are totals over the phases.
    """

    table = "inverter"
    fmu_keys: ClassVar[Keys] = ("v_dc", "phase0")

    control: str
    rating: Annotated[ApparentPower | None, Total()] = about(
        "Rated apparent power, VA, total over the phases", None
    )
    amplitude0: Amplitude | None = about("Amplitude at the start, V; at no load when absent", None)
    phase0: Angle = about("Phase at the start, rad", 0.0)
    v_dc: Annotated[float, number("V", ge=0)] = about("DC-link voltage, V; 0 for no limit", 0.0)
    filter: Filter | None = about("Output filter", None)

    def start_parameters(self) -> dict[str, float]:
        return {"amplitude0": abs(self.start_voltage())}

    def start_voltage(self) -> complex:
        amplitude = self.amplitude0 or self.no_load_amplitude()
        return amplitude * complex(math.cos(self.phase0), math.sin(self.phase0))

    def scaled(self, factor: int) -> Self:
        # A three-phase bridge needs twice the DC link for the same phase voltage.
        return (
            super().scaled(factor).model_copy(update={"v_dc": self.v_dc * (2 if factor > 1 else 1)})
        )

    def parts(self) -> list[Part]:
        name, lc = self.name, self.filter
        if lc is None:
            return [self.part(("Switch", {}), self.bus, None, self.wires(self.bus))]
        bridge, middle = inner_bus(name, "bridge"), inner_bus(name, "filter")
        least = 0.0 if lc.grid_inductance else CONTACT_RESISTANCE
        outer = impedance(max(lc.grid_resistance, least), lc.grid_inductance)
        coil, shunt = impedance(lc.resistance, lc.inductance), capacitor(lc.capacitance, lc.damping)
        return [
            Part("Switch", name, bridge, None, {}, "bridge", self.wires(bridge)),
            Part(coil[0], name, bridge, middle, coil[1], "coil", self.wires(bridge, middle)),
            Part(shunt[0], name, middle, None, shunt[1], "shunt", self.wires(middle)),
            self.part(outer, middle, self.bus, self.wires(middle, self.bus)),
        ]

    def rest(self, p: float, q: float) -> tuple[float, ...]:
        """The inner states in a steady state that delivers p and q."""
        return ()

    def drift(
        self, r: float, inner: tuple[float, ...], p: float, q: float, phases: int
    ) -> tuple[float, ...]:
        """The averaged dynamics: dr/dt, the frequency in rad/s, and the inner states' rates."""
        raise NotImplementedError

    def rest_parameters(self, p: float, q: float) -> dict[str, float]:
        """The FMU parameters that start the inner states at `rest`."""
        return {}
