"""A model as scalar equations: what the front end gives and the back end takes."""

from dataclasses import dataclass, field
from typing import Literal

from vocgrid.build.embedded.expression import Scalar
from vocgrid.errors import BuildError

Role = Literal["parameter", "calculated", "input", "output", "local", "hidden"]


class Unsupported(BuildError):
    """The model uses something that this compiler does not serve."""

    def __init__(self, what: str) -> None:
        super().__init__(f"the embedded compiler does not support {what}")


@dataclass(eq=False)
class Variable:
    name: str
    role: Role
    value: Scalar  # its symbol, or the expression of a calculated parameter
    start: Scalar = 0.0
    fixed: bool = False
    derivative: Scalar = None  # the symbol of der(name), if it is a state
    unit: str = ""
    description: str = ""
    minimum: float | None = None
    maximum: float | None = None
    nominal: float | None = None


@dataclass
class Equation:
    residual: Scalar
    left: Scalar = None  # the left side, a hint at what it should be solved for


@dataclass
class Check:
    holds: Scalar
    message: str


@dataclass
class System:
    name: str
    description: str
    time: Scalar
    stop: float = 1.0
    step: float = 1e-4
    variables: list[Variable] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)
    initial_equations: list[Equation] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
