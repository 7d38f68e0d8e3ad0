"""What is allowed in a scenario, but more often a slip than meant."""

import math

from vocgrid.scenario.model import Scenario


def cautions(scenario: Scenario) -> list[str]:
    settings = scenario.simulation
    found = []
    if late := [event for event in scenario.timeline if event.time >= settings.stop]:
        found.append(
            f"{len(late)} event(s) from {late[0].time:g} s on do not happen, "
            f"as the run stops at {settings.stop:g} s"
        )
    for source in scenario.sources:
        frequency = source.rates().omega / (2 * math.pi)
        if abs(frequency / settings.frequency - 1) > 0.05:
            found.append(
                f"{source.table} {source.name!r} runs at {frequency:.4g} Hz, "
                f"far from the nominal frequency of {settings.frequency:g} Hz"
            )
            break
    for inverter in (x for x in scenario.inverters if x.rating and not x.voltage):
        of_frequency, of_voltage = inverter.droops() or (0, 0)
        if of_frequency > 0.1 or of_voltage > 0.3:
            found.append(
                f"the gains of inverter {inverter.name!r} do not suit its rating: they are droops of "
                f"{of_frequency:,.0%} in frequency and {of_voltage:,.0%} in voltage. Give it its rated "
                "`voltage` too, and its defaults will follow its nameplate"
            )
            break
    return found
