"""vocgrid assess"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

import vocgrid
from vocgrid.cli._common import Changes, CompilerName, ScenarioFile, parse_changes

_NOT_PASSED = 3


def command(
    file: ScenarioFile,
    inverter: Annotated[str, typer.Option(metavar="NAME", help="The inverter to test.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where the report goes; results/NAME_assessment if absent."
        ),
    ] = None,
    suite: Annotated[
        list[str] | None,
        typer.Option(
            metavar="miso|ercot|FILE", help="The tests; miso and ercot if absent. Repeatable."
        ),
    ] = None,
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The set-points and the droops of a vendor's FMU."),
    ] = None,
    comtrade: Annotated[
        bool, typer.Option("--comtrade", help="Also write each test's waveforms.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help=f"Exit with {_NOT_PASSED} unless every test passes.")
    ] = False,
    changes: Changes = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes; one for each core if absent.")
    ] = None,
    compiler: CompilerName = "auto",
) -> None:
    """Put one inverter through grid operators' tests of grid-forming plant, and write a report."""
    out = out or Path("results", f"{file.stem}_assessment")
    assessment = vocgrid.assess(
        vocgrid.load(file, parse_changes(changes)) if changes else file,
        inverter,
        out=out,
        suites=suite or ("miso", "ercot"),
        mapping=mapping,
        comtrade=comtrade,
        workers=workers,
        compiler=compiler,
        progress=True,
    )
    for test in assessment["tests"]:
        print(
            f"  {test['verdict']:8} {test['name']}" + f" ({test['reason']})" * bool(test["reason"])
        )
    counts = Counter(test["verdict"] for test in assessment["tests"])
    print(", ".join(f"{counts[word]} {word}" for word in ("passed", "failed", "not run")))
    print(f"The report is {(out / 'assessment.html').absolute()}. It is no certificate.")
    if strict and not assessment["passed"]:
        raise typer.Exit(_NOT_PASSED)
