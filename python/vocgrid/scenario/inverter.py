"""What all control laws have in common."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

from vocgrid.scenario.fields import Amplitude, Angle, Keys, about, number
from vocgrid.scenario.output import Output
from vocgrid.scenario.source import Design

_STAGES = {"admittance": "Admittance", "cascaded": "Cascaded"}


class Inverter(Output):
    """An inverter. Each subclass in `controllers` describes one control law.

    The laws of the paper's theory also give their dynamics averaged over a cycle. The states are
    the amplitude r, the phase, and the inner ones of `rest`. P and Q are totals over the phases.
    """

    table = "inverter"
    fmu_keys: ClassVar[Keys] = ("v_dc", "phase0")
    # The parameters that only a source with a nameplate has, and their values in any other.
    rated_keys: ClassVar[dict[str, float]] = {"level": 1.0}
    # For keys as engineers say them: the gains that each stands in for.
    stand_ins: ClassVar[dict[str, Keys]] = {}
    dead_keys: ClassVar[Keys] = ()  # those that it inherits, but has no use for

    control: str
    amplitude0: Amplitude | None = about("Amplitude at the start, V; at no load when absent", None)
    phase0: Angle = about("Phase at the start, rad", 0.0)
    v_dc: Annotated[float, number("V", ge=0)] = about("DC-link voltage, V; 0 for no limit", 0.0)
    level: Annotated[float, number(ge=0, le=1)] = about(
        "Share of its voltage that it puts out; ramp it from 0 for a black start", 1.0
    )

    def law(self, averaged: bool = False) -> Design | None:
        """Its control law in the library, or None if there is none."""
        return self.designs[0]

    def design(self, averaged: bool = False) -> Design | None:
        if not (law := self.law(averaged)):
            return None
        if self.voltage:
            return replace(law, rated=True, stage=_STAGES.get(self.stage_kind, ""))
        return self.without_nameplate(law)

    @classmethod
    def without_nameplate(cls, law: Design) -> Design:
        return replace(law, fixed=(("rating", 0.0), *cls.rated_keys.items()))

    def fmu_parameters(self) -> dict[str, Any]:
        values = super().fmu_parameters()
        if self.voltage:
            values |= {key: getattr(self, key) for key in ("rating", *self.rated_keys)}
            values |= self.stage_parameters()
        return values

    def event_keys(self) -> list[str]:
        further = [key for key in self.rated_keys if self.voltage and key != "psi"]
        return [key for key in super().event_keys() + further if key not in self.dead_keys]

    def clashes(self) -> list[str]:
        given = self.model_fields_set
        found = [f"{key} is not for this kind of source" for key in self.dead_keys if key in given]
        for key, gains in self.stand_ins.items():
            if key in given and not self.voltage:
                found.append(f"{key} needs rating and voltage")
            elif key in given and (twice := [gain for gain in gains if gain in given]):
                found.append(f"{key} cannot go with {twice[0]}, which it sets")
        if not self.voltage:
            changed = (key for key, x in self.rated_keys.items() if getattr(self, key) != x)
            found += [f"{key} needs rating and voltage" for key in changed]
        return found

    def cautions(self) -> list[str]:
        """What is allowed, but more often a slip than meant."""
        of_frequency, of_voltage = (self.rating and not self.voltage and self.droops()) or (0, 0)
        if of_frequency <= 0.1 and of_voltage <= 0.3:
            return []
        return [
            f"the gains of inverter {self.name!r} do not suit its rating: they are droops of "
            f"{of_frequency:,.0%} in frequency and {of_voltage:,.0%} in voltage. Give it its "
            "rated `voltage` too, and its defaults will follow its nameplate"
        ]

    def in_theory(self) -> bool:
        """Whether `drift` describes it."""
        as_in_the_paper = all(getattr(self, key) == x for key, x in self.rated_keys.items())
        return type(self).drift is not Inverter.drift and as_in_the_paper and not self.has_stage

    def knows_its_rates(self) -> bool:
        return super().knows_its_rates() and not self.voltage

    def droops(self) -> tuple[float, float] | None:
        """By what shares its frequency and its amplitude move at its rating, if that is known."""
        return None

    def droops_with_active_power(self) -> bool:
        """Whether it is its frequency that does, as suits an inductive network."""
        return False

    def share_of_voltage(self) -> float:
        return self.level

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
