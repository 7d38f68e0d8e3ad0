"""The errors that vocgrid raises on purpose. Their messages are written for users."""

from typing import Any


class VocgridError(Exception):
    """Base of all of vocgrid's errors."""


class InputError(VocgridError):
    """The input is wrong. `problems` lists every problem found, each with its place."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class BuildError(VocgridError):
    """A model could not be compiled."""


class SimulationError(VocgridError):
    """A run failed. `result` holds the `Result` computed until then, if there is one."""

    result: Any = None


class VocgridWarning(UserWarning):
    """The work went on, but its outcome may not be what was meant."""
