"""Unbalanced networks, faults, ramps and events on sources come along in every export."""

import fmpy
import numpy as np
import pytest
import vocgrid
from feeders import mixed
from marks import slow
from pytest import approx
from three_phase_reference import Solution


def eventful():
    data = mixed(stop=0.06)
    data["inverter"] = [
        {"name": "roof", "bus": "mid", "phases": "bc", "control": "hopf", "amplitude": 566}
        | {"xi": 1e-4, "filter": {"inductance": 2e-3, "capacitance": 1e-5, "resistance": 0.5}}
    ]
    data["grid"][0] |= {"harmonics": {"5": 0.02}}
    data["fault"] = [
        {"name": "F", "bus": "mid", "phases": "ab", "ground": False, "resistance": 0.1}
    ]
    data["fault"][0] |= {"start": 0.01013, "duration": 0.01}
    data["event"] = [
        {"time": 0.015, "set": "grid.frequency", "value": 49, "ramp": 0.02},
        {"time": 0.02507, "set": "T.tap", "value": 1.0},
        {"time": 0.03507, "set": "grid.short_circuit_power", "value": 30e6},
        {"time": 0.04, "set": "roof.p_set", "value": 2000, "ramp": 0.01},
    ]
    return data


@pytest.mark.lengthy
@pytest.mark.parametrize("suffix", [".fmu", slow(".mo")])
def test_it_does_what_a_run_does_through_all_its_events(tmp_path, suffix):
    data = eventful()
    fmu = vocgrid.export(data, tmp_path / f"Feeder{suffix}").path
    if suffix == ".mo":
        (fmu,) = vocgrid.build_fmus(tmp_path, models=fmu)
    found = fmpy.simulate_fmu(str(fmu), fmi_type="CoSimulation", output_interval=1e-4)
    result = vocgrid.simulate(data)
    for name in (
        "grid.i_a",
        "roof.i_bc",
        "roof.v_bc",
        "bus.mid.v_b",
        "bus.house.v_a",
        "bus.end.v_c",
    ):
        peak = np.abs(result[name]).max()
        assert found[name.replace(".", "_")] == approx(result[name], abs=1e-3 * peak), name


def test_openmodelica_takes_the_model(openmodelica, tmp_path):
    data = mixed()
    model = vocgrid.export(data, tmp_path / "Feeder.mo").path
    (fmu,) = vocgrid.build_fmus(tmp_path, models=model, compiler=openmodelica)
    solution = Solution(data)
    # CVODE limits its steps between two outputs, so a longer interval needs a looser tolerance.
    for settings in ({}, {"output_interval": 1e-3, "relative_tolerance": 1e-4}):
        found = fmpy.simulate_fmu(str(fmu), fmi_type="ModelExchange", **settings)
        expected = solution.waveform(solution.v["mid", 1], found["time"])
        assert found["bus_mid_v_b"] == approx(expected, abs=0.3)
