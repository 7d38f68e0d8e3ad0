"""Field types and the base classes of a scenario's tables."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from vocgrid import limits, units
from vocgrid.scenario.parts import Part


@dataclass(frozen=True)
class Total:
    """Marks a value that grows with the number of phases to this power, like a total power."""

    power: int = 1


def read_number(value: object, unit: str = "", also: str = "", **bounds: float) -> float:
    """A number, or a text with a unit, within its bounds. Raises ValueError with the cause."""
    if isinstance(value, str):
        value = units.convert(value, unit, also)
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"must be a number, not {value!r}")
    if not abs(value) <= limits.LARGEST_VALUE:  # type: ignore[arg-type]
        raise ValueError(f"must be finite and at most {limits.LARGEST_VALUE:g} in size")
    result = float(value)
    if not result > bounds.get("gt", -math.inf):
        raise ValueError(f"must be positive, not {result:g}")
    if result < bounds.get("ge", -math.inf):
        wanted = f"must be at least {bounds['ge']:g}" if bounds["ge"] else "must not be negative"
        raise ValueError(f"{wanted}, not {result:g}")
    if result > bounds.get("le", math.inf):
        raise ValueError(f"must be at most {bounds['le']:g}, not {result:g}")
    if bounds and 0 < abs(result) < limits.SMALLEST_VALUE:
        raise ValueError(f"must be at least {limits.SMALLEST_VALUE:g} in size, not {result:g}")
    return result


def number(unit: str = "", also: str = "", **bounds: float) -> BeforeValidator:
    """Annotates a float that may be written in `unit` or `also`. `bounds` takes gt, ge and le."""

    names = {"gt": "exclusiveMinimum", "ge": "minimum", "le": "maximum"}
    limited = Annotated[
        float, WithJsonSchema({"type": "number"} | {names[k]: bounds[k] for k in bounds})
    ]
    return BeforeValidator(
        lambda value: read_number(value, unit, also, **bounds), json_schema_input_type=limited | str
    )


def about(description: str, default: Any = ..., **options: Any) -> Any:
    """A field with the description that editors show."""
    return Field(default, description=description, **options)


def keyword(value: object) -> object:
    """Keywords are taken in any letter case."""
    return value.strip().lower() if isinstance(value, str) else value


def clean_name(value: object) -> str:
    """A name is any one line of text. Whole numbers serve too, as people number their buses."""
    if isinstance(value, int) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"must be a name, not {value!r}")
    if len(value) > limits.NAME_CHARACTERS:
        raise ValueError(f"is longer than the limit of {limits.NAME_CHARACTERS} characters")
    if not value.isprintable() and any(
        unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in value
    ):
        raise ValueError(f"{value!r} holds a control character, such as a tab or a line break")
    return normalised(value)


def normalised(text: str) -> str:
    """Texts that look the same must compare the same, however their accents are encoded."""
    return unicodedata.normalize("NFC", text.strip())


Keys = tuple[str, ...]
Keyword = BeforeValidator(keyword)
Name = Annotated[str, BeforeValidator(clean_name, json_schema_input_type=str | int)]
Amplitude = Annotated[float, number("V", gt=0)]
Angle = Annotated[float, number("rad")]
Capacitance = Annotated[float, number("F", gt=0)]
Duration = Annotated[float, number("s", gt=0)]
Frequency = Annotated[float, number("Hz", gt=0)]
Inductance = Annotated[float, number("H", ge=0)]
Power = Annotated[float, number("W"), Total()]
ReactivePower = Annotated[float, number("var"), Total()]
Resistance = Annotated[float, number("Ohm", ge=0)]


class Table(BaseModel):
    """A table of the scenario file: immutable, with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def as_given(self) -> dict[str, Any]:
        """The keys that were given, without the defaults."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


class Element(Table):
    """Something named that stands in the network."""

    table: ClassVar[str]
    changeable: ClassVar[Keys] = ("connected",)

    name: Name = about("Any text, unique in the scenario")
    connected: bool = about("Whether its breaker is closed", True)

    def parts(self) -> list[Part]:
        """The circuit that it adds to the network."""
        raise NotImplementedError

    def event_keys(self) -> list[str]:
        """What an event can change in it."""
        return [key for key in self.changeable if getattr(self, key) is not None]

    def with_defaults(self, defaults: dict[str, float]) -> Self:
        """A copy with these values where none was given. They still count as not given."""
        values: dict[str, Any] = defaults | {
            key: getattr(self, key) for key in self.model_fields_set
        }
        return self.model_construct(set(self.model_fields_set), **values)

    def changed(self, key: str, value: object) -> Self:
        """A copy after an event. Raises pydantic's ValidationError on a bad value."""
        return self.model_validate(self.model_dump(by_alias=True, exclude_none=True) | {key: value})

    def scaled(self, factor: int) -> Self:
        """A copy that does on `factor` times the phases what this one does on each."""
        update = {
            key: value * factor**mark.power
            for key, field in type(self).model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Total) and (value := getattr(self, key)) is not None
        }
        return self.model_copy(update=update)
