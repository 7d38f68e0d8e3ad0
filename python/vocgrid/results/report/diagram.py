"""Lays out a one-line diagram, at one scale and with no crossings however large the network.

The lines form a tree that grows to the right. As on a drawing of several sheets, a line that closes
a loop ends in a pointer to its other bus, and a feeder that reaches the margin goes on below.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from vocgrid.scenario import Scenario
from vocgrid.scenario.fields import Element
from vocgrid.scenario.line import Line

COLUMNS, COLUMN_WIDTH = 7, 152
_ROW, _GAP, _MARGIN = 26, 22, 12


@dataclass(frozen=True)
class Mark:
    """Something drawn at a point: a bus, a line, a pointer, or the table of an element."""

    kind: str
    x: int
    y: int
    label: str
    element: Element | None = None
    height: int = 0  # of a bus
    anchor: str = ""  # the name of this place for a bus, and the place that a pointer leads to


@dataclass
class Diagram:
    marks: list[Mark] = field(default_factory=list)
    width: int = 0
    height: int = 0


def lay_out(scenario: Scenario) -> Diagram:
    return _Layout(scenario).diagram


class _Layout:
    def __init__(self, scenario: Scenario) -> None:
        self._anchors = {bus: f"bus{k}" for k, bus in enumerate(scenario.buses)}
        self._standing: dict[str, list[Element]] = defaultdict(list)
        for group in (scenario.sources, scenario.loads, scenario.capacitors):
            for element in group:
                self._standing[element.bus].append(element)
        self._lines: dict[str, list[tuple[Line, str]]] = defaultdict(list)
        for line in scenario.lines:
            self._lines[line.start].append((line, line.end))
            self._lines[line.end].append((line, line.start))
        self._branches: dict[str, list[tuple[Line, str]]] = {}
        self._in_tree: set[str] = set()

        self.diagram = Diagram()
        hubs = sorted(scenario.buses, key=lambda bus: -len(self._lines[bus]))
        for root in [*(grid.bus for grid in scenario.grids), *hubs]:
            if root not in self._branches:
                self._grow_tree(root)
                self._sheets = deque([(root, False)])
                while self._sheets:
                    bus, continued = self._sheets.popleft()
                    top = self.diagram.height + 2 * _GAP
                    self.diagram.height = self._place(bus, 0, top, continued)

    def _grow_tree(self, root: str) -> None:
        """Breadth first over the closed lines. Each bus's longest branch comes first."""
        order, self._branches[root] = [root], []
        for bus in order:
            for line, other in self._lines[bus]:
                if line.connected and other not in self._branches:
                    self._branches[other] = []
                    self._branches[bus].append((line, other))
                    self._in_tree.add(line.name)
                    order.append(other)
        depth: dict[str, int] = {}
        for bus in reversed(order):
            self._branches[bus].sort(key=lambda branch: -depth[branch[1]])
            depth[bus] = 1 + max((depth[other] for _, other in self._branches[bus]), default=0)

    def _place(self, bus: str, column: int, top: int, continued: bool = False) -> int:
        """Draws a bus, entered at the height `top`, and all beyond it. Returns their lower edge."""
        marks, x, anchor = self.diagram.marks, _MARGIN + column * COLUMN_WIDTH, self._anchors[bus]
        self.diagram.width = max(self.diagram.width, x + COLUMN_WIDTH)
        branches = self._branches[bus]
        stubs: list[tuple[str, str, Element | None, str]] = []
        if not continued:
            stubs = [(element.table, element.name, element, "") for element in self._standing[bus]]
            stubs += [
                ("pointer", f"to {other}", line, self._anchors[other])
                for line, other in self._lines[bus]
                if line.name not in self._in_tree
            ]
        if branches and column == COLUMNS - 1:
            self._sheets.append((bus, True))
            branches, stubs = [], [("pointer", "goes on below", None, f"{anchor}-on"), *stubs]

        # The first branch goes straight on, with the stubs under it and the other branches below.
        rows = [top + _ROW * k for k in range(bool(branches), bool(branches) + len(stubs))]
        marks += [
            Mark(kind, x, y, label, element, anchor=to)
            for (kind, label, element, to), y in zip(stubs, rows, strict=True)
        ]
        last = edge = max(rows, default=top)
        for k, (line, other) in enumerate(branches):
            y = edge + 2 * _GAP if k else top
            marks.append(Mark("line", x, y, line.name, line))
            edge, last = max(edge, self._place(other, column + 1, y)), max(last, y)
        kind, anchor = ("continued", f"{anchor}-on") if continued else ("bus", anchor)
        marks.append(Mark(kind, x, top, bus, height=last - top, anchor=anchor))
        return edge + (_GAP if column == 0 else 0)
