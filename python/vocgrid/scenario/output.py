"""What stands between an inverter's control law and its bus: the stage and the coupling."""

from typing import Annotated, Any, ClassVar, Literal, Self

from vocgrid.scenario.fields import (
    ApparentPower,
    Capacitance,
    Frequency,
    Inductance,
    Keyword,
    Network,
    Resistance,
    Table,
    Total,
    about,
    number,
)
from vocgrid.scenario.parts import CONTACT_RESISTANCE, Part, capacitor, impedance, inner_bus
from vocgrid.scenario.source import Source

NO_LIMIT = 1e3  # pu
Gain = Annotated[float, number(ge=0)]
# In per unit: the filter of a stage, and the keys of every stage with their units and defaults.
_FILTER = {"lf": 0.08, "rf": 0.005, "cf": 0.05}
_STAGE = {
    "virtual_inductance": ("H", 0.15),
    "virtual_resistance": ("Ohm", 0.05),
    "damping_conductance": ("S", 0.6),
}
_RESONANT = {"kpv": 1.0, "kiv": 150.0, "kffi": 0.5}
_USED_BY = {
    "current_limit": ("admittance", "cascaded", "current"),
    "virtual_inductance": ("admittance", "cascaded"),
    "virtual_resistance": ("admittance", "cascaded"),
    "damping_conductance": ("admittance", "current"),
    "current_bandwidth": ("admittance", "current"),
    "loops": ("cascaded",),
}


class Filter(Table):
    """An LC filter at the output of the bridge, or an LCL filter if it has a grid_inductance."""

    inductance: Annotated[float, number("H", gt=0)] = about("Bridge-side inductance, H")
    capacitance: Capacitance = about("Capacitance, F")
    resistance: Resistance = about("Bridge-side resistance, Ω", 0.0)
    damping: Resistance = about("Resistance in series with the capacitor, Ω", 0.0)
    grid_inductance: Inductance = about("Grid-side inductance, H", 0.0)
    grid_resistance: Resistance = about("Grid-side resistance, Ω", 0.0)


class Loops(Table):
    """The gains of cascaded loops, in per unit."""

    kpv: Gain = about("Proportional gain of the voltage loop", 0.6)
    kiv: Annotated[float, number("1/s", gt=0)] = about("Its integral gain, 1/s", 800.0)
    kffi: Gain = about("Feed-forward of the output current", 0.0)
    kpc: Annotated[float, number(gt=0)] = about("Proportional gain of the current loop", 1.6)
    kic: Annotated[float, number("1/s", gt=0)] = about("Its integral gain, 1/s", 15.0)
    kffv: Gain = about("Feed-forward of the filter's voltage", 1.0)
    kad: Gain = about("Gain of the active damping", 0.0)
    wad: Annotated[float, number("rad/s", gt=0)] = about("Corner of its high-pass, rad/s", 50.0)
    limiter: Annotated[Literal["circular", "priority", "impedance"], Keyword] = about(
        "What gives way first: all of the current, its reactive part, or the voltage", "circular"
    )
    kz: Gain = about("For the impedance limiter: its growth with the current", 1.0)
    threshold: Gain = about("And the current above which it grows", 1.0)

    def fmu_parameters(self) -> dict[str, float]:
        chosen = {
            "priority": float(self.limiter == "priority"),
            "kz": self.kz * (self.limiter == "impedance"),
        }
        return self.model_dump(exclude={"limiter"}) | chosen


class Output(Source):
    """A source with a nameplate, a power stage and a coupling impedance, or with none of them."""

    # In per unit: resistance and inductance of the coupling behind an ideal bridge, and a stage.
    couplings: ClassVar[tuple[tuple[float, float], ...]] = ((0.01, 0.15), (0.005, 0.05))

    rating: Annotated[ApparentPower | None, Total()] = about(
        "Rated apparent power, VA, total over the phases", None
    )
    voltage: Annotated[Annotated[float, number("V rms", gt=0)] | None, Total(0.5)] = about(
        "Rated rms voltage, V: between lines, or across a single phase", None
    )
    stage: Annotated[Literal["ideal", "admittance", "cascaded"] | None, Keyword] = about(
        "Its power stage; admittance if it has a current_limit, and else ideal", None
    )
    current_limit: Annotated[float, number("A peak", gt=0)] | None = about(
        "Largest peak current of the bridge, A", None
    )
    virtual_inductance: Inductance | None = about("That of its stage, H; 0.15 pu when absent", None)
    virtual_resistance: Resistance | None = about("That of its stage, Ω; 0.05 pu when absent", None)
    damping_conductance: Annotated[float, number("S", ge=0)] | None = about(
        "Damps the filter of its stage, S; 0.6 pu when absent", None
    )
    current_bandwidth: Frequency | None = about("Of its current loop, Hz; 1000 when absent", None)
    loops: Loops | None = about("The gains of a cascaded stage", None)
    filter: Filter | None = about("Output filter", None)
    coupling_resistance: Resistance | None = about("Between it and its bus, Ω", None)
    coupling_inductance: Inductance | None = about("Between it and its bus, H", None)

    @property
    def stage_kind(self) -> str:
        return self.stage or ("admittance" if self.current_limit else "ideal")

    @property
    def has_stage(self) -> bool:
        """Whether its FMU holds a filter and a current limit."""
        return self.stage_kind != "ideal"

    @property
    def _has_resonant_loops(self) -> bool:
        """On one phase the integrators are such, and need gentler gains and more inductance."""
        return self.stage_kind == "cascaded" and self.phase_count == 1

    def placed(self, network: Network) -> Self:
        placed = super().placed(network)
        if placed.loops and placed._has_resonant_loops:
            placed.__dict__["loops"] = placed.loops.with_defaults(_RESONANT)
        return placed

    def defaults(self) -> dict[str, Any]:
        if not (plate := self.nameplate):
            return {}
        found: dict[str, Any] = {key: plate.value(x, unit) for key, (unit, x) in _STAGE.items()}
        found |= {"current_bandwidth": 1000.0, "loops": Loops()}
        found = {key: x for key, x in found.items() if self.stage_kind in _USED_BY[key]}
        lc = self.filter
        if not lc or (self.has_stage and not (lc.grid_inductance or lc.grid_resistance)):
            resistance, inductance = self.couplings[self.has_stage]
            inductance *= 2 if self._has_resonant_loops else 1
            found["coupling_resistance"] = plate.value(resistance, "Ohm")
            found["coupling_inductance"] = plate.value(inductance, "H")
        if self.has_stage:
            found["filter"] = Filter(
                inductance=plate.value(_FILTER["lf"], "H"),
                resistance=plate.value(_FILTER["rf"], "Ohm"),
                capacitance=plate.value(_FILTER["cf"], "F"),
            )
        return found

    def problems(self) -> list[str]:
        if self.voltage and not self.rating:
            return ["voltage needs rating, as the two make its nameplate"]
        kind = self.stage_kind
        if kind != "ideal" and not self.voltage:
            return [f"{'stage' if self.stage else 'current_limit'} needs rating and voltage"]
        for key, kinds in _USED_BY.items():
            if getattr(self, key) is not None and kind not in kinds:
                return [f"{key} has no effect on its stage, which is {kind!r}"]
        if kind == "admittance" and not self.virtual_inductance:
            return ["virtual_inductance must be positive in a virtual admittance"]
        if self.has_stage and self.filter and self.filter.damping:
            return ["filter: damping cannot go with a stage, whose control damps the filter"]
        if self.loops and self.loops.limiter != "circular" and self.phase_count == 1:
            return [f"loops: the limiter {self.loops.limiter!r} needs three phases"]
        if self.has_stage and self.network.averaged:
            return ['its stage has no averaged form; use model = "waveform"']
        return super().problems()

    def stage_parameters(self) -> dict[str, float]:
        if not (self.has_stage and (plate := self.nameplate) and (lc := self.filter)):
            return {}
        given = {
            "lf": (lc.inductance, "H"),
            "rf": (lc.resistance, "Ohm"),
            "cf": (lc.capacitance, "F"),
            "lv": (self.virtual_inductance, "H"),
            "rv": (self.virtual_resistance, "Ohm"),
            "G": (self.damping_conductance, "S"),
            "current_limit": (self.current_limit or plate.value(NO_LIMIT, "A"), "A"),
        }
        values = {key: plate.per_unit(x, unit) for key, (x, unit) in given.items() if x is not None}
        values |= {"amplitude": plate.amplitude, "frequency": plate.frequency}
        values |= {"bandwidth": self.current_bandwidth} if self.current_bandwidth else {}
        values |= self.loops.fmu_parameters() if self.loops else {}
        return {f"stage.{key}": value for key, value in values.items()}

    def coupling(self) -> tuple[float, float]:
        """The resistance and the inductance between its filter, or its bridge, and its bus."""
        resistance, inductance = self.coupling_resistance or 0.0, self.coupling_inductance or 0.0
        if lc := self.filter:
            return resistance + lc.grid_resistance, inductance + lc.grid_inductance
        return resistance, inductance

    def power_parts(self) -> list[Part]:
        name, lc = self.name, None if self.has_stage else self.filter
        resistance, inductance = self.coupling()
        if not (self.filter or resistance or inductance):
            return [self.part(("Switch", {}), self.bus, None, self.wires(self.bus))]
        bridge = inner_bus(name, "bridge")
        middle = inner_bus(name, "filter") if lc else bridge
        outer = impedance(
            resistance if inductance else max(resistance, CONTACT_RESISTANCE), inductance
        )
        parts = [Part("Switch", name, bridge, None, {}, "bridge", self.wires(bridge))]
        if lc:
            coil, shunt = (
                impedance(lc.resistance, lc.inductance),
                capacitor(lc.capacitance, lc.damping),
            )
            parts += [
                Part(coil[0], name, bridge, middle, coil[1], "coil", self.wires(bridge, middle)),
                Part(shunt[0], name, middle, None, shunt[1], "shunt", self.wires(middle)),
            ]
        return [*parts, self.part(outer, middle, self.bus, self.wires(middle, self.bus))]
