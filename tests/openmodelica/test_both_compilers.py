"""Both compilers give the same waveforms: for every shipped scenario, and for every stage and
network element on one phase and on three. Each FMU takes omc long, so one network has them all."""

import numpy as np
import pytest
from equipment import SHEET
from feeders import GRID, UNIT, line, mixed, settings
from protected import event, plant
from vocgrid import load, simulate
from vocgrid.scenario.sources.kinds import KINDS
from vocgrid.support import resources

pytestmark = pytest.mark.slow
LIBRARY = resources.library()


def both(scenario):
    """OpenModelica's result, once each signal has been compared with the other compiler's."""
    apart, theirs = compared(scenario)
    # At a corner of these, the default step leaves either compiler up to 0.2% off.
    assert all(name.endswith((".demand", ".p_dc")) for name in apart), apart
    for step in (4e-5, 1e-5, 5e-6):
        if apart:
            still, _ = compared(load(scenario, {"simulation.step": step}))
            apart = [name for name in apart if name in still]
    assert apart == []
    return theirs


def compared(scenario):
    """The signals that differ, and OpenModelica's result."""
    ours, theirs = (simulate(scenario, compiler=x) for x in ("embedded", "openmodelica"))
    assert (ours.compiler, theirs.compiler) == ("embedded", "openmodelica")
    assert ours.names == theirs.names and ours.time == pytest.approx(theirs.time)

    def agree(name):
        # The time at the limit is counted in samples, and a dead branch has only its leak.
        floor = 1e-3 if name.endswith("time_at_limit") else 1e-4
        return np.abs(ours[name] - theirs[name]).max() <= 2e-4 * np.abs(ours[name]).max() + floor

    return [name for name in ours.names if not agree(name)], theirs


@pytest.mark.filterwarnings("ignore:the (battery|DC link) of")
@pytest.mark.parametrize("file", sorted(resources.SCENARIOS.glob("*.toml")), ids=lambda x: x.stem)
def test_a_shipped_scenario(file):
    both(file)


def every_element(phases):
    """Every kind of part, stage and rated law, with events and a fault."""
    data = mixed(start="initial", stop=0.3)
    if phases == 1:
        cable = line("cable", "top", "mv", resistance=1.2, inductance=2e-3, capacitance=1.5e-6)
        data = {
            "simulation": settings(start="initial", stop=0.3, phases=1),
            "grid": [GRID | {"bus": "top"}],
            "transformer": [UNIT | {"vector_group": "Ii0", "magnetising_current": 0.012}],
            "line": [
                cable,
                line("main", "lv", "mid", resistance=0.03, inductance=9e-5, series_capacitance=0.2),
            ],
            "load": [
                {"name": "motor", "bus": "mid", "power": 4e4, "reactive_power": 1e4},
                {"name": "welder", "bus": "mid", "resistance": 8, "inductance": 0.01},
            ],
            "capacitor": [{"name": "bank", "bus": "lv", "capacitance": 1e-4}],
        }
    angle = np.pi / 6 * (phases == 3)
    data["grid"][0] |= {"harmonics": {"5": 0.02}}
    data["line"].append(
        line("tie", "mid", "island", resistance=0.02, connected=False, closing="synchronism")
        | {"synchronism": {"angle": "20 deg", "slip": "1 Hz", "voltage": "10 %"}}
    )
    plate = {"rating": 5e4, "voltage": 400, "phase0": angle}
    data["inverter"] = [
        {"name": "battery", "bus": "island", "control": "droop", "stage": "cascaded"} | plate,
        {"name": "wecc", "bus": "mid", "control": "regfm_a1", "p_set": 2e4} | plate,
        {"name": "roof", "bus": "lv", "control": "following", "p_set": 2e4} | plate,
    ]
    data["inverter"][0] |= {"current_limit": "1.2 pu", "voltage_control": "bus", "p_max": 4e4}
    data["inverter"][2] |= {"neutral": "isolated"} if phases == 3 else {}
    data["generator"] = [{"name": "diesel", "bus": "lv", "p_set": 1e4} | plate]
    data["secondary"] = [{"name": "control", "bus": "island", "breaker": "tie"}]
    data["secondary"][0] |= {"sources": ["battery"]}
    data["load"] += [
        {"name": "heater", "bus": "island", "resistance": 10, "opening": "current_zero"},
        {"name": "drive", "bus": "lv", "current": 20, "power_factor": 0.8},
        {"name": "pv", "bus": "lv", "power": -1e4, "current_limit": 50},
        {"name": "sink", "bus": "lv", "current": 10, "phase": angle},
    ]
    data["transformer"][0] = data["transformer"][0] | {"knee": 1.2, "residual_flux": 0.4}
    if phases == 3:
        data["motor"] = [{"name": "pump", "bus": "lv", "voltage": 400} | SHEET | {"inertia": 0.3}]
    data["fault"] = [
        {"name": "F", "bus": "lv", "resistance": 0.02, "start": 0.25, "duration": 0.02}
    ]
    data["event"] = [
        {"time": 0.03, "set": "T.tap", "value": 1.0, "ramp": 0.02},
        {"time": 0.06, "set": "tie.connected", "value": True},
        {"time": 0.22, "set": "heater.connected", "value": False},
    ]
    return data


@pytest.mark.filterwarnings("ignore::vocgrid.errors.VocgridWarning")  # It has no time to settle.
@pytest.mark.parametrize("phases", [1, 3])
def test_every_element_stage_and_rated_law(phases):
    result = both(every_element(phases))
    assert list(result["tie.closed"][[0, -1]]) == [0, 1]
    of_components = {"Leak", "Insulation", "Stray"}
    only_on_three = {"Coupled", "Charging", "Motor"} if phases == 1 else set()
    kinds = {part.kind for part in result.scenario.parts}
    assert models_in("Banks") - of_components - only_on_three <= kinds
    designs = [source.design() for source in result.scenario.sources]
    assert models_in("Stages") - {"Ideal", "CurrentSource"} <= {x.stage for x in designs}
    assert any(design.has_loops for design in designs)
    # test_handed_out.py has the laws that need no nameplate.
    laws = [kind.law_kind for kind in KINDS.values() if kind.law_kind.needs_nameplate]
    assert {x.fmu for law in laws for x in law.designs} <= {x.fmu for x in designs}


def test_every_kind_of_protection():
    """Two inverters cease, trip and enter service, and a relay of each kind trips and is reset."""
    own = {"category": "III", "uv2_time": 0.1, "enter_delay": 0.1, "enter_ramp": 0.1}
    levels = event(0.05, "grid.amplitude", "0.3 pu"), event(0.2, "grid.amplitude", "1 pu")
    later = event(0.3, "heater.connected", True), event(0.4, "grid.frequency", 59, ramp=0.1)
    data = plant(0.6, own, *levels, *later)
    data["inverter"].append(data["inverter"][0] | {"name": "bare", "control": "vsm", "p_set": 0})
    data["load"] = [{"name": x, "bus": "poc", "resistance": 5} for x in ("heater", "pump")]
    data["relay"] = [
        {"name": "volts", "kind": "undervoltage", "opens": "heater", "threshold": 0.8},
        {"name": "hertz", "kind": "underfrequency", "opens": "pump", "threshold": 59.5},
        {"name": "amperes", "kind": "overcurrent", "opens": "heater", "pickup": 40, "delay": 0.1},
    ]
    data["relay"] = [{"delay": 0.05} | x for x in data["relay"]]
    result = both(data)
    assert [x["relay"] for x in result.trips] == ["volts", None, None, "amperes", "hertz"]
    assert len(result.cessations) == 2 and all(x["until"] for x in result.trips[:3])
    kinds = {x.part.kind for x in result.scenario.guards}
    assert kinds == models_in("Protection") - {"Fundamental", "FrequencyMeter", "Timer"}


def models_in(package):
    """Those that are not partial. So a new one must be added above."""
    return {x.stem for x in (LIBRARY / package).glob("*.mo") if "\nmodel " in x.read_text()}
