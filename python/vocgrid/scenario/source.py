"""What inverters and stiff grids have in common: each is a voltage source in an FMU of its own."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from vocgrid.scenario.fields import (
    Amplitude,
    Angle,
    Capacitance,
    Element,
    Frequency,
    Inductance,
    Keys,
    Name,
    Resistance,
    Table,
    Total,
    about,
    number,
)
from vocgrid.scenario.parts import Part, capacitor, impedance, inner_bus
from vocgrid.scenario.settings import Settings

CONTACT_RESISTANCE = 1e-5  # Ω, of the breaker behind an LC filter


@dataclass(frozen=True)
class Design:
    """A controller in the Modelica library, and the name of the FMU made from it."""

    controller: str
    fmu: str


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

    bus: Name = about("The bus that it stands on")

    def design(self, averaged: bool = False) -> Design | None:
        """The library model that runs it, or None if there is none."""
        return self.designs[0]

    def defaults(self, settings: Settings) -> dict[str, float]:
        """The defaults that depend on the [simulation] table."""
        return {}

    def problems(self, settings: Settings) -> list[str]:
        """The problems that show only once `defaults` are filled in."""
        if settings.model == "averaged" and self.design(averaged=True) is None:
            return ['has no averaged form; use model = "waveform"']
        return []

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

    def rates(self, phases: int) -> Rates:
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
    rating: Annotated[Annotated[float, number("VA", gt=0, also="W")] | None, Total()] = about(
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
            return [Part("Switch", name, self.bus, None, {"connected": float(self.connected)})]
        bridge, middle = inner_bus(name, "bridge"), inner_bus(name, "filter")
        outer = (
            lc.grid_resistance
            if lc.grid_inductance
            else max(lc.grid_resistance, CONTACT_RESISTANCE)
        )
        return [
            Part("Switch", name, bridge, None, {"connected": 1.0}, "bridge"),
            impedance(name, bridge, middle, lc.resistance, lc.inductance, role="coil"),
            capacitor(name, middle, lc.capacitance, lc.damping, role="shunt"),
            impedance(name, middle, self.bus, outer, lc.grid_inductance, self.connected),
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


class Grid(Source):
    """A stiff source, behind an optional impedance."""

    table = "grid"
    designs = (Design("Grid", "GridSource"),)
    fmu_keys: ClassVar[Keys] = ("amplitude", "frequency", "phase")
    changeable: ClassVar[Keys] = ("connected", *fmu_keys)

    amplitude: Annotated[float, number("V", ge=0)] = about(
        "Peak voltage, phase to neutral, V", 169.705
    )
    frequency: Frequency = about("Frequency, Hz; the nominal one when absent", 60.0)
    phase: Angle = about("Phase, rad", 0.0)
    resistance: Resistance = about("Series resistance, Ω", 0.0)
    inductance: Inductance = about("Series inductance, H", 0.0)

    def defaults(self, settings: Settings) -> dict[str, float]:
        return {"frequency": settings.frequency}

    def no_load_amplitude(self) -> float:
        return self.amplitude

    def start_voltage(self) -> complex:
        return self.amplitude * complex(math.cos(self.phase), math.sin(self.phase))

    def rates(self, phases: int) -> Rates:
        return Rates(2 * math.pi * self.frequency, 0.0, 0.0)

    def parts(self) -> list[Part]:
        name = self.name
        if not self.resistance and not self.inductance:
            return [Part("Switch", name, self.bus, None, {"connected": float(self.connected)})]
        inner = inner_bus(name, "source")
        return [
            Part("Switch", name, inner, None, {"connected": 1.0}, "source"),
            impedance(name, inner, self.bus, self.resistance, self.inductance, self.connected),
        ]
