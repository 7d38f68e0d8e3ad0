"""Writes the report. Users' text reaches the page only through the template's escaping."""

import base64
import hashlib
import math
from pathlib import Path
from typing import Any

import jinja2
import tomli_w

from vocgrid import analysis
from vocgrid.errors import VocgridError
from vocgrid.files import replacing
from vocgrid.results.contents import Contents
from vocgrid.results.measurement import Interval, shown_shares
from vocgrid.results.report.diagram import COLUMN_WIDTH, lay_out
from vocgrid.results.report.plots import plot_data
from vocgrid.scenario import Scenario
from vocgrid.scenario.fields import Element
from vocgrid.scenario.problems import shorten

_HERE = Path(__file__).parent
_MOST_ROWS = 6000  # over all the tables of steady states
_MOST_TABLES = 40
_OPEN_TABLES = 4
_MOST_CHARACTERS = 500_000  # of the scenario's text


def write_report(contents: Contents, scenario: Scenario, path: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "fit": _fit, "described": _described}
    script = (_HERE / "report.js").read_text(encoding="utf-8")
    intervals, findings = contents.intervals, contents.findings
    most = max(2, min(_MOST_TABLES, _MOST_ROWS // len(contents.run["meters"])))
    shown = intervals if len(intervals) <= most else [*intervals[: most - 1], intervals[-1]]
    page = environment.get_template("report.html").render(
        contents=contents,
        scenario=scenario,
        source=shorten(tomli_w.dumps(contents.scenario), _MOST_CHARACTERS),
        diagram=lay_out(scenario),
        column_width=COLUMN_WIDTH,
        tables=[(x, _causes(scenario, x), _rows(x), shown_shares(x, findings)) for x in shown],
        all_open=len(shown) <= _OPEN_TABLES,
        data=plot_data(contents),
        analysis=_analysis(scenario),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def _analysis(scenario: Scenario) -> str:
    try:
        return str(analysis.analyze(scenario))
    except VocgridError as error:
        return f"There is no analysis of this scenario: {error}"


def _causes(scenario: Scenario, interval: Interval) -> str:
    """The events with which an interval begins."""
    events = (event for event in scenario.events if event.time == interval.start)
    return shorten(", ".join(f"{x.set} = {_written(x.value)}" for x in events), 120)


def _written(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _rows(interval: Interval) -> list[tuple[str, Any, bool]]:
    """Each place's name, its measurement, and whether it is a source."""
    rows = [(name, x, True) for name, x in (interval.inverters | interval.grids).items()]
    return rows + [(f"bus {name}", x, False) for name, x in interval.buses.items()]


def _number(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}".replace("-", "−") if math.isfinite(value) else "–"


def _fit(text: str, width: int) -> str:
    """A label of about `width` letters. Those of East Asian scripts count twice."""
    return shorten(text, width // 2 if max(text) >= "\u2e80" else width)


def _described(element: Element) -> str:
    values = (f"{key} = {x}" for key, x in element.as_given().items() if key != "name")
    return "\n".join([f"{element.table} {element.name}", *values])
