"""Gets a pandapower network from a file or by name, and asks pandapower for its power flow."""

import cmath
import copy
import inspect
import math
from os import PathLike
from pathlib import Path
from typing import Any

from vocgrid.errors import InputError, VocgridError
from vocgrid.scenario.problems import suggest
from vocgrid.scenario.text import read_text

Net = Any  # a pandapowerNet


def open_network(network: object) -> tuple[Net, str]:
    """The network, and what to call it."""
    try:
        import pandapower
    except ImportError as error:
        raise VocgridError(
            f"importing needs pandapower ({error}); run: pip install pandapower"
        ) from None
    if isinstance(network, pandapower.pandapowerNet):
        return network, str(network.name or "network")
    if not isinstance(network, str | PathLike):
        raise InputError(f"needs a pandapower network, file or name, not {type(network).__name__}")
    path = Path(network)
    if not path.suffix and not path.is_file():
        return _built_in(str(network)), str(network)
    if path.suffix.lower() in (".p", ".pkl", ".xlsx", ".sqlite"):
        raise InputError(f"{path}: only JSON is read; save the network with pandapower.to_json")
    text = read_text(path)
    try:
        net = pandapower.from_json_string(text, convert=True)
    except Exception as error:  # pandapower raises whatever its readers do.
        raise InputError(f"{path}: is not a pandapower JSON file: {error}") from None
    if not isinstance(net, pandapower.pandapowerNet):
        raise InputError(f"{path}: is not a pandapower JSON file")
    return net, path.name


def _built_in(name: str) -> Net:
    from pandapower import networks

    makers = {
        key.lower().removeprefix("create_"): maker
        for key, maker in inspect.getmembers(networks, inspect.isfunction)
        if maker.__module__.startswith(networks.__name__)
        and all(
            argument.default is not argument.empty or argument.kind is argument.VAR_KEYWORD
            for argument in inspect.signature(maker).parameters.values()
        )
    }
    key = name.lower().removeprefix("create_")
    if key not in makers:
        raise InputError(
            f"{name}: is neither a file nor one of pandapower's networks{suggest(key, makers)}"
        )
    return makers[key]()


def power_flow_voltage(net: Net, bus: int) -> complex | None:
    """The voltage of a bus in per unit, if pandapower's power flow finds one."""
    import pandapower

    solved = copy.deepcopy(net)
    try:
        pandapower.runpp(solved, numba=False)
    except Exception:  # No slack, no convergence, or data that it rejects.
        return None
    row = solved.res_bus.loc[bus]
    return cmath.rect(row.vm_pu, math.radians(row.va_degree)) if row.vm_pu > 0 else None
