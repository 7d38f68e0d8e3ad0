"""Writes a whole scenario for other tools: as an SSP package, as one FMU, or as a Modelica
model."""

import shutil
import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from vocgrid import resources
from vocgrid.build.compilers import build, choose
from vocgrid.errors import InputError, VocgridWarning
from vocgrid.exporting import ssp
from vocgrid.exporting.components import system_model
from vocgrid.exporting.single_fmu import fmu_model
from vocgrid.exporting.study import study
from vocgrid.files import replacing
from vocgrid.modelica.text import Identifiers
from vocgrid.scenario import ScenarioLike, load

__all__ = ["export"]
_FORMATS = {".ssp": "ssp", ".fmu": "fmu", ".mo": "modelica"}


@dataclass(frozen=True)
class Exported:
    """The file that was written, and what its user should know."""

    path: Path
    step: float | None  # s, at which a master should run an SSP package
    notes: list[str]


def export(
    scenario: ScenarioLike,
    out: str | PathLike[str],
    *,
    format: str | None = None,
    compiler: str = "auto",
    fmi: int = 2,
    platform: str = "native",
) -> Exported:
    """Write a scenario to the file `out` in the format `ssp`, `fmu` or `modelica`.

    Without `format`, the file's suffix decides. Events on the network and on breakers come along.
    A `VocgridWarning` lists any other, and tells when no practical step suits an SSP master.
    `platform="all"` adds binaries for Linux, Windows and macOS, and a single FMU can have `fmi=3`.
    """
    path = Path(out)
    format = _format(path, format)
    if format == "modelica" and (fmi, platform) != (2, "native"):
        raise InputError("a Modelica model is text, and has no FMI version or platform")
    if format == "ssp" and fmi == 3:
        raise InputError("SSP 1.0 holds no FMUs of FMI 3.0; use FMI 2, or the format fmu")
    prepared = study(load(scenario))
    name = Identifiers("noEvent").new(path.stem[:100])
    step, notes = None, []
    with replacing(path) as draft:
        if format == "ssp":
            step = ssp.write(prepared, name, choose(compiler, fmi, platform), draft)
            notes.append(f"Run it at a fixed step of {step:g} s.")
            if any(part.kind == "Inductive" for part in prepared.scenario.parts):
                notes.append("Many inductors make the network's FMU slow; one FMU is much faster.")
        elif format == "fmu":
            model = fmu_model(prepared, name)
            shutil.copyfile(build(model, choose(compiler, fmi, platform)).archive, draft)
        else:
            draft.write_text(system_model(prepared, name).text, encoding="utf-8")
            notes.append(
                f"The model {name} needs the library in {resources.library()}. Open the package.mo "
                "there first, or copy that folder beside the model to hand both on."
            )
    if prepared.shown_phases != prepared.scenario.simulation.phases:
        notes.append(
            "The averaged model runs on three phases: the scenario's is phase a, and values that "
            "are totals, such as powers, are those of all three."
        )
    if omissions := prepared.omissions():
        warnings.warn(omissions, VocgridWarning, stacklevel=2)
    return Exported(path, step, notes)


def _format(path: Path, format: str | None) -> str:
    suffix = path.suffix.lower()
    if format is None and suffix not in _FORMATS:
        raise InputError(f"{path}: give a format, or a name that ends in .ssp, .fmu or .mo")
    format = _FORMATS[suffix] if format is None else format.strip().lower()
    if format not in _FORMATS.values():
        raise InputError(f"the format must be ssp, fmu or modelica, not {format!r}")
    if suffix == ".toml" or _FORMATS.get(suffix, format) != format:
        raise InputError(f"{path}: a name that ends in {suffix} does not suit the format {format}")
    return format
