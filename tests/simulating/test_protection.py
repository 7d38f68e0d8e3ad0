"""An inverter's protection against IEEE 1547's settings, and against EPRI's model of them."""

import numpy as np
import pytest
import vocgrid
from marks import slow
from protected import event, plant
from pytest import approx
from vocgrid.support import resources

CYCLE, STEP = 1 / 60, 0.05
# The category, what the grid steps to, and the standard's clearing time with the name of its step.
TRIPS = [
    ("I", "amplitude", 0.3, 0.16, "UV2"),
    ("II", "amplitude", 0.4, 0.16, "UV2"),
    ("III", "amplitude", 1.25, 0.16, "OV2"),
    ("I", "frequency", 62.5, 0.16, "OF2"),
    ("II", "frequency", 56, 0.16, "UF2"),
    ("I", "amplitude", 0.6, 2, "UV1"),
    slow("I", "amplitude", 1.15, 2, "OV1"),
    slow("I", "amplitude", 1.25, 0.16, "OV2"),
    slow("II", "amplitude", 0.6, 10, "UV1"),
    slow("II", "amplitude", 1.15, 2, "OV1"),
    slow("II", "amplitude", 1.25, 0.16, "OV2"),
    slow("III", "amplitude", 0.4, 2, "UV2"),
    slow("III", "amplitude", 0.8, 21, "UV1"),
    slow("III", "amplitude", 1.15, 13, "OV1"),
    slow("III", "frequency", 63, 0.16, "OF2"),
    slow("III", "frequency", 55, 0.16, "UF2"),
    slow("II", "frequency", 58, 300, "UF1"),
    slow("III", "frequency", 61.5, 300, "OF1"),
]


def level(time, share):
    return event(time, "grid.amplitude", f"{share} pu")


def stepped(category, key, value, stop):
    step = level(STEP, value) if key == "amplitude" else event(STEP, "grid.frequency", value)
    data = plant(STEP + stop + 0.1, f"ieee1547-{category}", step)
    data["simulation"] |= {"record": [], "output_step": 1e-3}
    return vocgrid.simulate(data).trips


def power(result, start, stop):
    """That of each cycle at the terminals, in per unit."""
    cycles = result.cycles("pv.terminal")
    return cycles["p"][(cycles["start"] > start) & (cycles["stop"] < stop)] / 1e5


@pytest.mark.filterwarnings("ignore:.*(current limit|overcurrent)")
@pytest.mark.parametrize(("category", "key", "value", "clearing", "step"), TRIPS)
def test_a_category_trips_in_its_time(category, key, value, clearing, step):
    (trip,) = stepped(category, key, value, clearing)
    assert trip["time"] - STEP == approx(clearing, abs=CYCLE)
    assert trip["element"] == "pv" and step in trip["reason"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("category", "key", "value", "clearing", "step"), TRIPS)
def test_opender_trips_at_the_same_time(category, key, value, clearing, step):
    opender = pytest.importorskip("opender", reason="it needs EPRI's model: pip install opender")
    unit, tick = opender.DER_PV(), 0.002 if clearing < 100 else 0.008
    unit.der_file.NP_ABNORMAL_OP_CAT, opender.DER.t_s = f"CAT_{category}", tick
    unit.update_der_input(v_pu=1.0, f=60.0, p_dc_pu=0.5)
    unit.run()
    unit.update_der_input(**{"v_pu" if key == "amplitude" else "f": value})
    ticks = next(k for k in range(1, 40_000) if unit.run() and unit.der_status == "Trip")
    (trip,) = stepped(category, key, value, ticks * tick)
    assert trip["time"] - STEP == approx(ticks * tick, abs=CYCLE)


def test_it_rides_through_a_shorter_sag_and_a_jump():
    events = level(0.05, 0.3), level(0.17, 1), event(0.4, "grid.phase", "60 deg")
    result = vocgrid.simulate(plant(0.6, "ieee1547-II", *events))
    assert result.trips == result.cessations == []
    assert "Nothing tripped" in str(result)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        slow({"control": "vsm", "current_limit": "1.2 pu"}),
        slow({"control": "droop", "stage": "cascaded", "current_limit": "1.2 pu"}),
        slow({"control": "hopf", "current_limit": "1.2 pu"}),
        slow({"control": "regfm_a1", "current_limit": "1.5 pu"}),
        slow({"phases": "bc"}),
        slow({"control": "vsm", "current_limit": "1.2 pu", "energy": "50 kWh", "charge": 0.5}),
        slow(
            {"control": "modelica", "path": str(resources.SCENARIOS / "MyLaw.mo")}
            | {"current_limit": "1.2 pu"}
        ),
    ],
    ids=lambda keys: "-".join(x for k, x in keys.items() if k in ("control", "phases", "energy")),
)
def test_category_three_ceases_and_restores_its_output(keys):
    result = vocgrid.simulate(plant(1.4, "ieee1547-III", level(0.1, 0.3), level(0.6, 1), **keys))
    (ceased,) = result.cessations
    assert result.trips == [] and result.warnings == []
    # The standard allows 0.083 s to cease, and 0.4 s to restore four fifths.
    assert 0.1 < ceased["time"] < 0.183 and 0.6 < ceased["until"] < 0.65
    assert abs(power(result, 0.183, 0.6)).max() < 0.01
    assert power(result, 1.0, 1.4).min() > 0.8 * 0.5


@pytest.mark.parametrize(("stop", "ceases"), [(0.3, approx(0.11, abs=CYCLE)), (3, None)])
def test_a_figure_names_a_trip_and_a_cessation_unless_they_lie_close(stop, ceases):
    own = {"category": "ieee1547-III", "uv2_time": 0.09}
    result = vocgrid.simulate(plant(stop, own, level(0.1, 0.3)))
    labels = {x.get_text(): x.xy[0] for panel in result.plot().axes for x in panel.texts}
    assert labels["pv trips"] == approx(0.19, abs=CYCLE) and labels.get("pv ceases") == ceases


def test_an_analysis_says_that_it_leaves_protection_out():
    notes = vocgrid.analyze(plant(0.1, "ieee1547-II")).notes
    assert any(x.startswith("Relays and protection are left out") for x in notes)


def test_it_enters_service_after_its_delay_in_a_ramp():
    own = {"category": "ieee1547-II", "enter_delay": 0.3, "enter_ramp": 2}
    # At 0.9 pu the voltage is not yet normal.
    result = vocgrid.simulate(plant(3.2, own, level(0.05, 0.3), level(0.3, 0.9), level(0.7, 1)))
    (trip,) = result.trips
    assert trip["until"] == approx(1.0, abs=CYCLE)
    assert abs(result["pv.i_a"][(result.time > 0.25) & (result.time < 0.98)]).max() < 1e-3
    assert [power(result, t - 0.1, t + 0.1).mean() for t in (2, 2.5)] == approx([0.25, 0.375], 0.03)
    assert result.intervals[-1].sources["pv"].p == approx(5e4, rel=0.01)
    assert result.warnings == []


def test_a_table_of_your_own_and_a_reset():
    own = {"uv1": "85 %", "uv1_time": "50 ms", "uf1": "59 Hz", "uf1_time": 0.1}
    events = [level(0.05, 0.8), level(0.2, 1), event(0.4, "pv.connected", True)]
    result = vocgrid.simulate(plant(1.8, own, *events, event(1.5, "grid.frequency", 58.5)))
    assert [x["time"] for x in result.trips] == approx([0.1, 1.6], abs=CYCLE)
    assert [x["until"] for x in result.trips] == [0.4, None]
    assert power(result, 1.42, 1.5) == approx(0.5, abs=0.01)
    assert result.intervals[-1].settled


@pytest.mark.lengthy
def test_a_source_with_no_current_loop_opens_its_breaker_and_closes_in_step():
    data = plant(2, "ieee1547-III", level(0.1, 0.3), level(0.3, 1), control="vsm")
    result = vocgrid.simulate(data)
    (ceased,) = result.cessations
    between = (result.time > 0.183) & (result.time < ceased["until"])
    assert abs(result["pv.i_a"][between]).max() < 1e-3
    at = np.searchsorted(result.time, ceased["until"])
    across = [result[f"pv.v_{x}"][at] - result[f"grid.v_{x}"][at] for x in "abc"]
    assert np.abs(across).max() < 0.2 * 392


@pytest.mark.lengthy
@pytest.mark.parametrize("faulted", ["a", slow("c")])
@pytest.mark.parametrize(("neutral", "trips"), [("grounded", 1), slow("isolated", 0)])
def test_an_earth_fault_on_a_larger_plant_at_50_hertz(faulted, neutral, trips):
    """Between lines, more than half the voltage is left."""
    data = plant(0.3, "ieee1547-II", frequency=50, rating=2e7, voltage=33e3, neutral=neutral)
    data["grid"][0] |= {"voltage": 33e3, "short_circuit_power": 3e8}
    data["fault"] = [
        {"name": "F", "bus": "poc", "phases": faulted, "resistance": 0.1, "start": 0.05}
    ]
    result = vocgrid.simulate(data)
    assert [x["time"] for x in result.trips] == approx([0.21] * trips, abs=0.02)


@pytest.mark.lengthy
def test_an_island_goes_dark_when_its_only_inverter_trips():
    own = {"uf1": 59.5, "uf1_time": 0.1}
    data = plant(0.8, own, event(0.1, "town.power", 1e5), control="vsm", current_limit="1.2 pu")
    del data["grid"]
    data["load"] = [{"name": "town", "bus": "poc", "power": 5e4}]
    with pytest.warns(vocgrid.VocgridWarning, match="blackout .* 'town' has no supply.* 'pv'"):
        result = vocgrid.simulate(data)
    (trip,), (found,) = result.trips, result.summary["findings"]
    assert trip["dead"] == ["poc"] and result.extremes["buses"]["poc"]["v_min"] < 1e-3
    assert (found["start"], found["stop"]) == (trip["time"], 0.8) and not result.holds
    # An unintentional island is meant to end so.
    result = vocgrid.simulate(data | {"requirement": [{"of": "trip.pv.time", "at_most": 2}]})
    assert result.holds and result.warnings == []


@pytest.mark.lengthy
@pytest.mark.filterwarnings("ignore:.*current limit")
def test_firmware_trips_but_not_while_it_is_brought_to_its_steady_start():
    changes = {"simulation.stop": 0.4, "short.start": 0.05, "short.duration": 0.3}
    changes |= {"battery.protection": "ieee1547-II"}
    data = vocgrid.load(resources.SCENARIOS / "firmware.toml", changes).as_written()
    data["load"] = [{"name": "heater", "bus": "poc", "resistance": 10}]
    data["relay"] = [
        {"name": "R", "kind": "overcurrent", "opens": "heater", "pickup": 10, "delay": 0.03}
    ]
    result = vocgrid.simulate(data)
    assert [x["time"] for x in result.trips] == approx([0.03, 0.21], abs=0.02)
    assert result.intervals[-1].sources["battery"].i_rms < 0.01


@pytest.mark.lengthy
def test_a_following_inverter_that_a_relay_opens_stays_bounded():
    data = plant(
        3, None, event(0.05, "grid.amplitude", "0.7 pu"), event(0.2, "grid.amplitude", "1 pu")
    )
    data["relay"] = [
        {"name": "R", "kind": "undervoltage", "opens": "pv", "threshold": 0.8, "delay": 0.05}
    ]
    result = vocgrid.simulate(data)
    assert len(result.trips) == 1 and result.warnings == []
    assert abs(result["pv.v_a"][result.time > 1]).max() < 1.6 * 392


@pytest.mark.lengthy
@pytest.mark.filterwarnings("ignore::vocgrid.VocgridWarning")
def test_an_island_does_not_hold_once_its_empty_battery_has_ceased():
    battery = {"name": "store", "bus": "b", "control": "vsm", "count": 2, "rating": 1e5}
    battery |= {"voltage": 400, "current_limit": "1.2 pu", "protection": "ieee1547-III"}
    motor = {"name": "pump", "bus": "b", "rating": 2e4, "voltage": 400, "H": 0.3}
    result = vocgrid.simulate(
        {
            "simulation": {"stop": 1, "phases": 3, "frequency": 50, "start": "steady"},
            "inverter": [battery | {"energy": "0.008 kWh", "charge": 0.5}],
            "load": [{"name": "town", "bus": "b", "resistance": 3}],
            "motor": [motor | {"rs": 0.01, "xs": 0.08, "xm": 3, "rr": 0.015, "xr": 0.08}],
        }
    )
    assert result.trips == [] and [x["until"] for x in result.cessations] == [None]
    assert not result.holds and "'town' (and 1 more) has no supply" in result.shortfalls[-1]
