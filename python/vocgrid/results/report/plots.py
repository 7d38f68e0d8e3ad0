"""The data of the report's plots, in a size that does not grow with the run."""

import base64
from typing import Any

import numpy as np

from vocgrid.circuit import Array
from vocgrid.results.contents import Contents, split_signal
from vocgrid.results.findings import marks
from vocgrid.results.measurement import QUANTITIES, least_spans
from vocgrid.results.style import COLOURS
from vocgrid.results.thinning import Band, cycle_bands, marked_events, signal_band

_CYCLES = 40_000  # rows over all the sources
_SAMPLES = 400_000  # values over all the signals and their times
_MOST_PLACES = 8  # whose waveforms are shown
_WAVEFORMS = {"v": "Voltage (V)", "i": "Current (A)"}


def plot_data(contents: Contents) -> dict[str, Any]:
    """What report.js draws. Series name their arrays by position, as they share some."""
    arrays: dict[str, int] = {}
    notes, sources = [], contents.sources

    def pack(values: Array, kind: str) -> int:
        text = kind[-1] + base64.b64encode(values.astype(kind).tobytes()).decode()
        return arrays.setdefault(text, len(arrays))

    def series(name: str, band: Band, column: int, number: int, phase: str = "") -> dict[str, Any]:
        return {
            "name": name,
            "colour": COLOURS[number % len(COLOURS)],
            "dash": "abc".index(phase) if phase else number % 4 * (len(sources) <= len(COLOURS)),
            "time": pack(band.time, "<f8"),
            "low": pack(band.low[:, column], "<f4"),
            "high": pack(band.high[:, column], "<f4"),
        }

    bands = [band for band, _ in cycle_bands(contents, max(_CYCLES // len(sources), 8), apart=True)]
    sizes = np.fmax.reduce(np.abs(np.concatenate([x.high for x in bands])), axis=0, initial=0)
    plots = [
        {
            "label": label,
            "least": least,
            "marks": marks(contents.findings, quantity),
            "series": [series(name, bands[n], k, n) for n, name in enumerate(sources)],
        }
        for k, ((quantity, label), least) in enumerate(
            zip(QUANTITIES.items(), least_spans(*sizes[:3]), strict=True)
        )
    ]
    if contents.findings:
        notes.append("The times of the warnings above are shaded.")
    if any(band.merged for band in bands):
        notes.append("Neighbouring cycles are merged into their lowest and highest values.")

    signals = {k: split_signal(x) for k, x in enumerate(contents.signals.columns) if k}
    places = list(dict.fromkeys(place for place, *_ in signals.values()))
    shown = places[:: -(-len(places) // _MOST_PLACES) or 1]
    if len(shown) < len(places):
        notes.append(f"Waveforms are shown for {len(shown)} of {len(places)} places.")
    if columns := [k for k, (place, *_) in signals.items() if place in shown]:
        band = signal_band(contents, columns, _SAMPLES // (len(columns) + 2))
        colours = {x: k for k, x in enumerate(shown)}
        if len(meters := contents.run["meters"]) <= len(COLOURS):
            colours = {x: meters.index(x) for x in shown}
        for wanted, label in _WAVEFORMS.items():
            found = [
                series(contents.signals.columns[k], band, position, colours[place], phase)
                for position, k in enumerate(columns)
                for place, letter, phase in [signals[k]]
                if letter == wanted
            ]
            if found:
                period = 1 / contents.frequency
                plots.append({"label": label, "least": 1e-3, "period": period, "series": found})
        if band.merged:
            notes.append(
                "Waveforms keep every sample round the start, the marked events and the end, and "
                "their envelope elsewhere; signals.csv has all the samples."
            )
        if len(band.time) > 1 and not band.merged and band.time[1] * contents.frequency > 1 / 8:
            notes.append("The output_step is too coarse to show the true waveforms.")
    return {
        "stop": contents.stop or 1e-6,
        "events": marked_events(contents),
        "arrays": list(arrays),
        "plots": plots,
        "notes": notes,
    }
