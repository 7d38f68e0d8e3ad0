"""The figure of a run: what was measured cycle by cycle, and a few cycles of the waveforms.

It reads the tables in blocks and keeps a fixed number of points, whatever their size.
"""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vocgrid.circuit import Array
from vocgrid.results.contents import Contents
from vocgrid.results.findings import marks
from vocgrid.results.measurement import QUANTITIES
from vocgrid.results.style import COLOURS, DASHES, fit_fonts, keep_noise_flat, literal, new_figure
from vocgrid.results.table import Table, whole
from vocgrid.results.thinning import cycle_bands, marked_events

_POINTS = 1500
_MOST_LINES = len(COLOURS)
_FEW_CYCLES = 12  # that get a marker each
_MOST_WARNINGS, _LINE_LETTERS = 10, 150
_LINE_INCHES = 0.145


def overview(contents: Contents) -> Figure:
    sources, stop, period = contents.sources, contents.stop or 1e-6, 1 / contents.frequency
    waves = _waveforms(contents.signals, sources, contents.events, stop, period)
    top, bottom = (0.885, 0.07) if waves else (0.84, 0.1)
    margins = {
        "left": 0.09,
        "right": 0.97,
        "top": top,
        "bottom": bottom,
        "hspace": 0.33,
        "wspace": 0.25,
    }
    figure, axes = new_figure(contents.title, 3 if waves else 2, 2, margins=margins)

    handles = _draw_cycles(axes[:4], contents)
    for panel, (quantity, label) in zip(axes, QUANTITIES.items(), strict=False):
        _shade(panel, marks(contents.findings, quantity))
        panel.set(xlabel="Time (s)", ylabel=label, xlim=(0, stop))
        panel.locator_params(axis="x", nbins=5)
        for time in marked_events(contents):
            panel.axvline(time, color="0.6", linewidth=0.8, linestyle=":", zorder=1)
    phase = ", phase a" if contents.scenario["simulation"].get("phases") == 3 else ""
    names = (f"Voltage{phase} (V)", f"Current{phase} (A)")
    for panel, label, lines in zip(axes[4:], names, waves, strict=False):
        for number, times, values in lines:
            panel.plot(times, values, **_line(number, len(sources)))
        panel.set(xlabel="Time (s)", ylabel=label)
        panel.margins(x=0)
        panel.locator_params(axis="x", nbins=5)
        panel.set_visible(bool(lines))
        if len(lines) < len(sources):
            panel.set_title(f"{len(lines)} of {len(sources)} sources", loc="right", size=8, pad=2)
    above = (1 - top - 0.04) * figure.get_figheight()  # inches, to the middle of the legend
    _list_warnings(figure, contents.run["warnings"])
    labels = [literal(name, 24) for name in sources]
    if len(sources) > _MOST_LINES:
        labels = [f"mean of {len(sources)} sources", "range"]
    figure.legend(
        handles,
        labels,
        loc="center",
        bbox_to_anchor=(0.5, 1 - above / figure.get_figheight()),
        ncols=len(labels) if len("".join(labels)) < 56 else 4,
        frameon=False,
        fontsize=9,
    )
    return fit_fonts(figure)


def _shade(panel: Any, spans: list[tuple[float, float, str]]) -> None:
    for start, stop, _ in spans:
        panel.axvspan(start, stop, color=COLOURS[1], alpha=0.1, linewidth=0, zorder=0)
    if spans:
        label = literal(", ".join(dict.fromkeys(label for *_, label in spans)), 70)
        panel.set_title(label, loc="right", size=8, pad=2, color=COLOURS[1])


def _list_warnings(figure: Figure, warnings: list[str]) -> None:
    """Makes the figure taller, so that its panels keep their size."""
    shown = [f"Warning: {text}" for text in warnings[-_MOST_WARNINGS:]]
    if hidden := len(warnings) - len(shown):
        shown.insert(0, f"{hidden:,} earlier warnings are in summary.json.")
    lines = [line for text in shown for line in textwrap.wrap(text, _LINE_LETTERS, max_lines=3)]
    if not lines:
        return
    before, added = figure.get_figheight(), _LINE_INCHES * len(lines) + 0.1
    height = before + added
    figure.set_figheight(height)
    for panel in figure.axes:
        left, low, wide, high = panel.get_position().bounds
        panel.set_position((left, (low * before + added) / height, wide, high * before / height))
    for row, line in enumerate(lines, start=1):
        left = 0.01 if line.startswith("Warning: ") else 0.025
        place = (0.08 + (len(lines) - row) * _LINE_INCHES) / height
        figure.text(left, place, literal(line, _LINE_LETTERS), color=COLOURS[1], size=8)


def _line(number: int, count: int) -> dict[str, Any]:
    """Dashes keep lines apart where they lie on each other, as those of synchronised sources do."""
    if count > _MOST_LINES:
        return {"color": COLOURS[0], "linewidth": 0.6, "alpha": 0.5}
    return {"color": COLOURS[number], "linestyle": DASHES[number % len(DASHES)], "linewidth": 1.4}


def _draw_cycles(axes: Any, contents: Contents) -> list[Any]:
    """Draws a line for each source, or one band for many. Returns the handles for the legend."""
    apart, cycles = len(contents.sources) <= _MOST_LINES, contents.stop * contents.frequency
    buckets = _POINTS if apart else int(np.clip(cycles / 1.1, 1, _POINTS))
    bands, handles = cycle_bands(contents, buckets, apart), []
    for number, (band, mean) in enumerate(bands):
        style = _line(number, 1) | ({"marker": "o", "ms": 3} if cycles < _FEW_CYCLES else {})
        shade = {"color": style["color"], "alpha": 0.25, "linewidth": 0}
        for k, panel in enumerate(axes):
            drawn = panel.plot(band.time, mean[:, k], **style)
            if band.merged or not apart:
                drawn.append(
                    panel.fill_between(band.time, band.low[:, k], band.high[:, k], **shade)
                )
        handles += drawn[:1] if apart else drawn
    means = np.concatenate([mean for _, mean in bands])
    keep_noise_flat(axes, np.fmax.reduce(np.abs(means), axis=0, initial=0))
    for panel in axes if not len(means) else ():
        panel.set_yticks([])
        panel.text(0.5, 0.5, "no whole cycle", ha="center", color="0.4", transform=panel.transAxes)
    return handles


def _waveforms(
    signals: Table, sources: list[str], events: list[float], stop: float, period: float
) -> list[list[tuple[int, Array, Array]]]:
    """The first phase's voltages and currents round the first event, or from the start."""
    head = whole(signals, [0], slice(2))[:, 0]
    if len(head) < 2 or (spacing := head[1] - head[0]) > period / 12:
        return []
    positions = {name: k for k, name in enumerate(signals.columns)}
    shown = range(0, len(sources), -(-len(sources) // (2 * _MOST_LINES)))
    wanted = [
        (panel, number, positions[name])
        for panel, letter in enumerate("vi")
        for number in shown
        for name in (f"{sources[number]}.{letter}", f"{sources[number]}.{letter}_a")
        if name in positions
    ]
    if not wanted:
        return []
    begin = max(0.0, events[0] - 1.5 * period) if events else 0.0
    first, last = int(begin / spacing), int(min(stop, begin + 4 * period) / spacing) + 1
    rows = whole(
        signals,
        [0, *(column for *_, column in wanted)],
        slice(first, last, (last - first) // _POINTS + 1),
    )
    waves: list[list[tuple[int, Array, Array]]] = [[], []]
    for k, (panel, number, _) in enumerate(wanted, start=1):
        waves[panel].append((number, rows[:, 0], rows[:, k]))
    return waves
