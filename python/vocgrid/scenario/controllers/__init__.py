"""The control laws, one to a file. A file's `Inverter` subclass is found by its `control`
default."""

import importlib
import inspect
import pkgutil

from vocgrid.scenario.inverter import Inverter


def _discover() -> dict[str, type[Inverter]]:
    found = {}
    for module in pkgutil.iter_modules(__path__):
        for _, member in inspect.getmembers(importlib.import_module(f"{__name__}.{module.name}")):
            if inspect.isclass(member) and issubclass(member, Inverter):
                control = member.model_fields["control"]
                if not control.is_required():
                    found[control.default] = member
    return found


CONTROLLERS = _discover()
