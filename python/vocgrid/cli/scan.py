"""vocgrid scan"""

from pathlib import Path
from typing import Annotated

import typer

import vocgrid
from vocgrid.cli._common import Changes, ScenarioFile, parse_changes


def command(
    file: ScenarioFile,
    source: Annotated[
        str, typer.Option(metavar="NAME", help="An inverter, a generator or a grid.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the results go; results/NAME_scan if absent."),
    ] = None,
    side: Annotated[
        str | None, typer.Option(metavar="source|network", help="Only this side of its bus.")
    ] = None,
    lowest: Annotated[str, typer.Option(metavar="HZ", help="The lowest frequency.")] = "0.25",
    highest: Annotated[str, typer.Option(metavar="HZ", help="The highest frequency.")] = "1000",
    changes: Changes = None,
) -> None:
    """Measure the admittance of a source and of its network, and give the Nyquist margin."""
    out = out or Path("results", f"{file.stem}_scan")
    scenario = vocgrid.load(file, parse_changes(changes))
    print(vocgrid.scan(scenario, source, out=out, side=side, lowest=lowest, highest=highest))
    print(f"Results are in {out.absolute()}")
