"""The theory of a scenario, from its equations alone. Nothing here knows of FMUs, and
`analyze`, which turns to them where the theory ends, is at home in `vocgrid.stability`.

The names in `__all__` are public. Amplitudes are peak values, and powers and droop gains are for
the total over the phases, as in scenario files.
"""

from typing import TYPE_CHECKING

from vocgrid.lazy import loader

if TYPE_CHECKING:
    from vocgrid.analysis.findings import Analysis as Analysis
    from vocgrid.analysis.gains import dispatch_gains as dispatch_gains
    from vocgrid.analysis.gains import sharing_gains as sharing_gains
    from vocgrid.analysis.kron import Reduction as Reduction
    from vocgrid.analysis.kron import kron_reduce as kron_reduce
    from vocgrid.analysis.oscillators import voltage_power_curve as voltage_power_curve
    from vocgrid.analysis.theorems import potential as potential
    from vocgrid.analysis.twins import droop_twin as droop_twin
    from vocgrid.analysis.twins import oscillator_twin as oscillator_twin
    from vocgrid.scenario.specification import OscillatorDesign as OscillatorDesign
    from vocgrid.scenario.specification import design as design
    from vocgrid.stability import analyze as analyze

# Every run imports this package, so each name's module loads on first use.
_HOMES = {
    "Analysis": "findings",
    "OscillatorDesign": ".scenario.specification",
    "Reduction": "kron",
    "analyze": ".stability",
    "design": ".scenario.specification",
    "dispatch_gains": "gains",
    "droop_twin": "twins",
    "kron_reduce": "kron",
    "oscillator_twin": "twins",
    "potential": "theorems",
    "sharing_gains": "gains",
    "voltage_power_curve": "oscillators",
}
__all__ = list(_HOMES)
__getattr__ = loader(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
