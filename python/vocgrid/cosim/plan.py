"""Chooses the method and the time step from the network, and refuses a step that cannot be stable.

The sources and the network together have a fastest rate λ: the largest eigenvalue of diag(g)·Y,
where Y is the Kron-reduced conductance matrix and g is how fast a conductance moves each source
(κ/C for an oscillator). λ only grows with any conductance, so one network with each part at its
strongest bounds the whole run.
"""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

import numpy as np

from vocgrid import limits
from vocgrid.circuit import Array, Circuit
from vocgrid.errors import InputError
from vocgrid.scenario import Scenario
from vocgrid.scenario.fields import Element
from vocgrid.scenario.parts import FOLLOWERS, Part
from vocgrid.scenario.source import Rates, Source

_TURN = 0.04  # rad of the fastest oscillation in an accurate step
_ACCURATE = 0.4  # hλ in an accurate step
_STABLE = {"explicit": 2.78, "cosimulation": 1.0}  # hλ at the edge of stability
_COARSE = 0.8  # of that edge
_SAMPLES_PER_CYCLE = 16  # at least, to measure anything
_SHORTEST_EXPLICIT = 4e-6  # s. Below this, the implicit method is cheaper for a small system.
_SMALL = 100  # sources


@dataclass(frozen=True)
class Plan:
    """Signals are sampled every `spacing` s, in `steps` steps, and every `thinning`-th is
    recorded."""

    method: str
    spacing: float
    steps: int
    thinning: int
    fastest: float  # λ, 1/s
    warning: str = ""

    @property
    def step(self) -> float:
        return self.spacing / self.steps

    def suits_cosimulation(self) -> bool:
        """Whether this plan for model exchange would serve co-simulation as well."""
        return (
            self.method == "explicit"
            and self.fastest * self.step <= _COARSE * _STABLE["cosimulation"]
        )


class Planner:
    """Keeps the strongest form of every part and source that it has been shown."""

    def __init__(self, scenario: Scenario, exchange: bool, measured: dict[str, Rates]) -> None:
        self.settings = scenario.simulation
        self.exchange = exchange
        self.has_foreign = bool(measured)
        self.rates = dict(measured)
        self.parts: dict[tuple[str, str], Part] = {}
        self.slowest = math.inf
        self.show(scenario.elements.values())
        kinds = [part.kind for part in scenario.parts]
        self.reactive = sum(kind in ("Inductive", "Capacitive") for kind in kinds)
        self.states = 3 * len(self.rates) + self.settings.phases * (
            self.reactive + 3 * sum(kind in FOLLOWERS for kind in kinds)
        )

    def show(self, elements: Iterable[Element]) -> bool:
        """Take note of elements. Returns whether any is stronger than was known."""
        stronger = False
        for element in elements:
            if isinstance(element, Source):
                pace = element.rates(self.settings.phases)
                self.slowest = min(self.slowest, pace.omega)
                known = self.rates.get(element.name, pace)
                self.rates[element.name] = Rates(*map(max, astuple(known), astuple(pace)))
                stronger |= self.rates[element.name] != known
            for part in map(self._as_impedance, element.parts()):
                old = self.parts.get(part.key)
                if old is None or _strength(part) > _strength(old):
                    self.parts[part.key] = part
                    stronger = True
        return stronger

    def _as_impedance(self, part: Part) -> Part:
        """A load that follows the voltage is a conductance to anything fast."""
        if part.kind not in FOLLOWERS:
            return part
        values = part.values
        amplitude = values["amplitude"]
        power = math.hypot(values.get("power", 0), values.get("reactive_power", 0))
        current = values.get("current", 0) + 2 * (power / self.settings.phases) / amplitude
        conductance = current / amplitude
        values = {"connected": values["connected"], "resistance": 1 / (conductance + 1e-12)}
        return replace(part, kind="Resistive", values=values)

    def coupling_rate(self, step: float) -> float:
        """λ. An inductor counts as what it is to a swing of about 30 steps, and a capacitor as what
        it is to a voltage that alternates from step to step."""
        parts = [
            replace(part, values=part.values | {"capacitance": 20 * part.values["capacitance"]})
            if part.kind == "Capacitive"
            else part
            for part in self.parts.values()
        ]
        try:
            circuit = Circuit(parts, 0.2 / step)
            gains = np.sqrt([self.rates[name].rate_per_siemens for name in circuit.sources])
            return _largest_eigenvalue(circuit, gains) if gains.any() else 0.0
        except (np.linalg.LinAlgError, RuntimeError):
            raise InputError(
                "the network's impedances are too far apart in size to be solved"
            ) from None

    def plan(self, earlier: Plan | None = None) -> Plan:
        """The plan for all that has been shown. A run under way keeps its method and its
        sampling."""
        settings = self.settings
        omega = max(pace.omega for pace in self.rates.values())
        wish = fine = _TURN / omega
        own = max(pace.rate for pace in self.rates.values()) if self.exchange else 0.0
        method = "explicit" if self.exchange else "cosimulation"
        if self.exchange and (self.reactive or self.has_foreign):
            method, rate = "implicit", 0.0
        else:
            rate = self.coupling_rate(wish) + own
            while self.reactive and wish * rate > _ACCURATE and wish > 1e-12:
                wish /= 2
                rate = self.coupling_rate(wish)
            wish = min(wish, _ACCURATE / max(rate, 1e-9))
            if (
                self.exchange
                and wish < _SHORTEST_EXPLICIT
                and len(self.rates) <= _SMALL
                and self.states <= 400
            ):
                method = "implicit"
        method = earlier.method if earlier else method
        if method == "implicit":
            wish = fine
            if self.states > limits.IMPLICIT_STATES:
                raise InputError(
                    f"this stiff network has about {self.states:,} states, above the limit of "
                    f"{limits.IMPLICIT_STATES:,}; leave out the inductances and "
                    "capacitors, or part of it"
                )
        warning = ""
        if settings.step:
            warning = self._judge(settings.step, method, rate, omega, wish)
            wish = settings.step

        if earlier:
            spacing, thinning = earlier.spacing, earlier.thinning
        else:
            between_rows = min(settings.output_step, max(settings.stop, 1.0))
            if "output_step" not in settings.model_fields_set:
                between_rows = max(between_rows, settings.step or 0)
            thinning = _count(between_rows, max(settings.step or 0, fine))
            spacing = between_rows / thinning
        plan = Plan(method, spacing, _count(spacing, wish), thinning, rate, warning)
        if settings.stop / plan.step > limits.STEPS:
            raise InputError(
                f"simulation: stop: {settings.stop:g} s in steps of {plan.step:.3g} s is "
                f"{settings.stop / plan.step:.3g} steps, above the limit of {limits.STEPS:.0e}"
            )
        return plan

    def _judge(self, step: float, method: str, rate: float, omega: float, accurate: float) -> str:
        """Refuses the user's step, or returns a warning about it, or nothing."""
        if method == "cosimulation" and self.reactive:
            rate = self.coupling_rate(step)
        edge = _STABLE[method] / rate if rate and method in _STABLE else math.inf
        advice = f"use step = {_round_down(accurate):g}, or leave it out"
        if step >= 0.97 * edge:
            raise InputError(
                f"simulation: step: {step:g} s cannot be stable on this network, "
                "whose fastest rate "
                f"is {rate:.4g} /s; {advice}"
            )
        if step * omega > 2 * math.pi / _SAMPLES_PER_CYCLE:
            raise InputError(
                f"simulation: step: {step:g} s cannot give a stable waveform at "
                f"{omega / (2 * math.pi):.4g} Hz; {advice}"
            )
        if step > _COARSE * edge or step * omega > 2.5 * _TURN:
            return (
                f"the step of {step:g} s is stable but coarse, "
                f"so the results may be off by 0.1% or more; {advice}"
            )
        return ""


def _strength(part: Part) -> tuple[bool, float]:
    return part.connected, -part.values.get("resistance", 0)


def _count(span: float, step: float) -> int:
    """How many steps of at most that length cover the span."""
    return max(1, math.ceil(span / step * (1 - 1e-9)))


def _round_down(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(digit * power for digit in (5, 2, 1) if digit * power <= value * (1 + 1e-9))


def _largest_eigenvalue(circuit: Circuit, gains: Array) -> float:
    if len(gains) <= 150:
        return float(np.linalg.eigvalsh(gains[:, None] * circuit.currents(np.diag(gains)))[-1])
    from scipy.sparse.linalg import LinearOperator, eigsh

    operator = LinearOperator(
        (len(gains),) * 2, lambda v: gains * circuit.currents(gains * v.ravel()), dtype=float
    )
    seed = np.random.default_rng(0).standard_normal(len(gains))
    return float(eigsh(operator, 1, which="LA", v0=seed, tol=1e-4, return_eigenvectors=False)[0])
