"""Imported networks against pandapower's own power flow."""

import copy
import math
import subprocess
import sys

import pytest
import vocgrid
from vocgrid import resources

pp = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
PEAK = 400 * math.sqrt(2 / 3)


@pytest.fixture(scope="module")
def cigre():
    net = networks.create_cigre_network_lv()
    pp.runpp(net, numba=False)
    return net


def run(scenario, stop):
    changes = {"simulation.record": ["bus.*"], "simulation.stop": stop}
    return vocgrid.simulate(vocgrid.load(scenario, changes)).intervals[-1]


def test_the_residential_feeder_has_pandapowers_voltages(cli, tmp_path, cigre):
    done = cli("import", "cigre_network_lv", "--feeder", "R1", "--out", "feeder.toml")
    assert "stiff source" in done.stdout
    final = run(tmp_path / "feeder.toml", 0.3)
    expected = dict(zip(cigre.bus.name, cigre.res_bus.vm_pu * PEAK, strict=True))
    assert set(final.buses) == {f"Bus R{k}" for k in range(1, 19)}
    for name, bus in final.buses.items():
        assert bus.amplitude == pytest.approx(expected[name], rel=1e-4)
    flow = cigre.res_trafo.iloc[0]
    assert final.grids["grid"].p == pytest.approx(-1e6 * flow.p_lv_mw, rel=1e-3)
    assert final.grids["grid"].q == pytest.approx(-1e6 * flow.q_lv_mvar, rel=1e-3)


def small(tap_side="hv"):
    """Two voltage levels, with all that can be converted exactly."""
    net = pp.create_empty_network(f_hz=60)
    high, low = pp.create_buses(net, 2, 20, name=["A", 'B "1"\\']), pp.create_buses(net, 5, 0.4)
    pp.create_ext_grid(net, high[0], vm_pu=1.02, va_degree=10)

    def line(start, end, km, **more):
        return pp.create_line_from_parameters(net, start, end, km, 0.3, 0.1, 0, 1, **more)

    line(*high, 40, name="twin", parallel=2)
    tap = {"tap_side": tap_side, "tap_neutral": 0, "tap_pos": 2, "tap_step_percent": 2.5}
    tap |= {"tap_changer_type": "Ratio", "shift_degree": 150, "name": "T"}
    pp.create_transformer_from_parameters(net, high[1], low[0], 0.25, 20, 0.41, 1, 6, 0, 0, **tap)
    pp.create_switch(net, low[0], low[1], "b")
    line(low[1], low[2], 0.1, name="same")
    line(low[2], low[3], 0.1, name="same")
    pp.create_switch(net, low[3], line(low[0], low[3], 0.1, name="tie"), "l", closed=False)
    line(low[3], low[4], 0.1, name="cut", in_service=False)
    pp.create_load(net, low[3], 0.2, 0.08, scaling=0.5, name="twin")
    pp.create_load(net, low[2], 0.3, in_service=False, name="idle")
    pp.create_load(net, low[4], 0.1)
    return net


@pytest.mark.parametrize("tap_side", ["hv", "lv"])
def test_transformers_taps_switches_and_scaling_keep_the_power_flow(tmp_path, tap_side):
    net = small(tap_side)
    pp.to_json(net, tmp_path / "net.json")
    imported = vocgrid.import_pandapower(tmp_path / "net.json", out=tmp_path / "net.toml")
    assert vocgrid.load(tmp_path / "net.toml").to_dict() == imported.scenario.to_dict()
    final = run(imported.scenario, 0.3)
    pp.runpp(net, numba=False)
    for index in (2, 4, 5):
        amplitude = final.buses[f"bus {index}"].amplitude
        assert amplitude == pytest.approx(net.res_bus.vm_pu[index] * PEAK, rel=1e-4)
    (grid,) = final.grids.values()
    assert (grid.p, grid.q) == pytest.approx(1e6 * net.res_ext_grid.iloc[0].to_numpy(), rel=1e-3)
    assert grid.frequency == pytest.approx(60)


def test_all_that_is_left_out_or_approximated_is_listed(tmp_path):
    net = small()
    net.line.loc[0, "c_nf_per_km"] = 10
    net.trafo["pfe_kw"] = 1.0
    pp.create_sgen(net, 4, 0.01, name="solar")
    pp.create_shunt(net, 4, -0.01, name="bank")
    pp.create_load(net, 4, -0.01, name="negative")
    pp.create_load(net, 4, 0.01, const_z_p_percent=50, name="heater")
    notes = vocgrid.import_pandapower(net, out=tmp_path / "a.toml").notes
    charging = 20e3**2 * 120 * math.pi * 800e-9 / 1e3
    for kind, name in {
        "capacitance": f"twin ({charging:.3g} kvar)",
        "Parallel": "twin (2)",
        "Transformers": "T",
        "iron loss": "T",
        "0.4 kV level": f"A ({21 / 0.41:.6g})",
        "joined": "bus 3 is bus 2",
        "open switch": "tie",
        "out of service": "idle, cut",
        "no source reaches": "bus 6",
        "scaling": "twin (0.5)",
        "sgen": "solar (10 kW)",
        "shunt": "bank",
        "generate": "negative",
        "Voltage-dependent": "heater",
    }.items():
        assert any(kind in note and f": {name}" in note for note in notes), kind
    assert "solar (10 kW)" in (tmp_path / "a.toml").read_text(encoding="utf-8")


def test_an_inverter_is_at_95_percent_at_its_rating():
    net = pp.create_empty_network()
    pp.create_load(net, pp.create_bus(net, 0.4), 0.03)
    scenario = vocgrid.import_pandapower(net, inverters={0: "30 kVA"}).scenario
    (inverter,) = run(scenario, 1.0).inverters.values()
    assert inverter.amplitude == pytest.approx(0.95 * PEAK, rel=1e-3)
    assert inverter.frequency == pytest.approx(50, abs=0.5)
    assert "overloaded" in vocgrid.import_pandapower(net, inverters={0: 2e4}).notes[-1]


def test_options_for_the_grid_and_for_inductance(cigre):
    options = {"feeder": "Bus R4", "inverters": {"r15": 5e4}}
    island = vocgrid.import_pandapower(cigre, **options, inductance=False).scenario
    assert (len(island.buses), len(island.grids)) == (14, 0)
    assert not any(line.inductance for line in island.lines)
    (grid,) = vocgrid.import_pandapower(cigre, **options, grid=True).scenario.grids
    assert grid.amplitude == pytest.approx(cigre.res_bus.vm_pu[5] * PEAK)


def test_the_islanded_example_settles_at_a_power_flow_of_the_benchmark(cigre):
    result = vocgrid.simulate(resources.SCENARIOS / "cigre_residential.toml")
    assert [interval.settled for interval in result.intervals] == [True, True]
    # pandapower gets the same injections, with the first inverter as its slack.
    net, final = copy.deepcopy(cigre), result.intervals[-1]
    index = dict(zip(net.bus.name, net.bus.index, strict=True))
    net.trafo["in_service"] = False
    net.load.loc[net.load.name == "Load R17", "scaling"] = 60 / 33.25
    first = final.inverters["inv1"]
    slack = pp.create_ext_grid(net, index["Bus R1"], vm_pu=first.amplitude / PEAK)
    for k in (15, 16, 18):
        inverter = final.inverters[f"inv{k}"]
        pp.create_sgen(net, index[f"Bus R{k}"], inverter.p / 1e6, inverter.q / 1e6)
    pp.runpp(net, numba=False)
    assert first.p == pytest.approx(1e6 * net.res_ext_grid.p_mw[slack], rel=2e-3)
    for name, bus in final.buses.items():
        expected = net.res_bus.vm_pu[index[f"Bus {name}"]]
        assert bus.amplitude / PEAK == pytest.approx(expected, rel=1e-3)
        assert 0.95 < expected < 1.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"feeder": "R99"}, "feeder: there is no bus 'R99'"),
        ({"feeder": "R18"}, "no other bus is supplied"),
        ({"feeder": "R1", "inverters": {"C1": 1e4}}, "'Bus C1' is not in the feeder"),
        ({"inverters": {"R1": "5 V"}}, "inverter at R1: rating"),
        ({"inverters": {"R1": -1}}, "must be positive"),
        ({"inverters": {"R1": 1, 2: 1}}, "named twice"),
        ({"feeder": "R1", "inverters": {"R1": 1e4}, "grid": True}, "has the stiff source"),
        ({"grid": False}, "name a bus for an inverter"),
        ({"out": "net.json"}, "is a TOML file"),
    ],
)
def test_bad_options(cigre, options, message):
    with pytest.raises(vocgrid.InputError, match=message):
        vocgrid.import_pandapower(cigre, **options)


@pytest.mark.parametrize("text", ["", "{", "[1]", '{"a": 1}', '{"bus": 1}'])
def test_bad_files(tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(vocgrid.InputError, match=r"a\.json"):
        vocgrid.import_pandapower(tmp_path / "a.json")


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(vocgrid.InputError, match="did you mean 'cigre_network_lv'"):
        vocgrid.import_pandapower("cigre_lv")


def test_a_missing_extra_is_named(tmp_path):
    script = "import sys; sys.modules['pandapower'] = None; import vocgrid.__main__"
    command = [sys.executable, "-c", script, "import", "case9", "--out", "a.toml"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 1
    assert "pip install pandapower" in done.stderr
    assert "Traceback" not in done.stderr
