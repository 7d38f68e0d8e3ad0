"""Bad input is refused before anything is built, with every problem's place and cause."""

import sys
import warnings

import numpy as np
import pytest
import reference
import tomli_w
import vocgrid
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from marks import slow

MISTAKEN = """title = "Many problems"
[simulation]
stop = -1
setp = 1e-4
[[inverter]]
name = "inv1"
bus = "a"
control = "vdp"
kapa = 2
[[inverter]]
name = "inv1"
bus = "a"
control = "vdp"
sigma = 0.05
[[inverter]]
name = "inv3"
bus = "c"
control = "drop"
[[line]]
from = "a"
to = "pcc"
resistance = nan
[[load]]
name = "load"
bus = "pc"
resistance = 20
[[event]]
time = 0.5
set = "lod.resistance"
value = 10
[[event]]
time = 0.6
set = "load.resistance"
value = -10
"""


@pytest.fixture
def refused(cli, tmp_path, monkeypatch):
    """Runs a file. Nothing may be built or written. A huge one gets caps on memory and time."""
    monkeypatch.setenv("VOCGRID_CACHE", str(tmp_path / "cache"))

    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    def run(text, *arguments, file="case.toml", huge=False):
        if text is not None:
            (tmp_path / file).write_text(text)
        options = {"preexec_fn": cap} if huge and sys.platform == "linux" else {}
        done = cli("run", file, "--out", "out", *arguments, status=2, **options)
        assert not (tmp_path / "cache").exists()
        assert not (tmp_path / "out").exists()
        return done.stderr

    return run


def test_every_fault_is_listed_with_its_line(refused):
    assert sorted(refused(MISTAKEN).splitlines()) == sorted(
        f"error: case.toml:{problem}"
        for problem in [
            "3: simulation: stop: must be positive, not -1",
            "4: simulation: setp: unknown key; did you mean 'step'?",
            "9: inverter 'inv1': kapa: unknown key; did you mean 'kappa'?",
            "10: inverter 'inv1': cannot oscillate: sigma (0.05 S) must exceed 1/R (0.1 S)",
            "11: inverter 'inv1': name: duplicate: the inverter at case.toml:5 has it too",
            "12: inverter 'inv1': bus: 'inv1' is on bus 'a' too, and two ideal sources "
            "cannot share a bus; put a line between them",
            "18: inverter 'inv3': control: unknown control 'drop'; did you mean 'droop'?",
            "22: line 'line1': resistance: must be finite and at most 1e+15 in size",
            "25: load 'load': bus: no source reaches bus 'pc'; did you mean 'pcc'?",
            "29: event: set: nothing is named 'lod'; did you mean 'load'?",
            "34: event: value: load.resistance: must not be negative, not -10",
        ]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "stop: is missing"),
        ("[simulation]\nstop = 1,5\n", "case.toml:2: .* decimals with a point"),
        ("[simulation]\nstop = 5 ms\n", "case.toml:2: .* in quotes"),
        (
            "[simulation]\nstop = 1\n[inverter]\nname = 'a'\n",
            r"must be written as \[\[inverter\]\]",
        ),
        (
            "[simulation]\nstop = 1\n[[inverters]]\n",
            "case.toml:3: inverters: .* did you mean 'inverter'",
        ),
        ("[simulation]\nstop = 1\n", "there is no source"),
        ("format = 2\n", "this vocgrid reads format 1"),
        ("a = " + "[" * 5000, "nested too deeply|not valid TOML"),
        ("\x00\x01\x02 binary, not text at all", "is not text"),
        ("[tables]\nlines = 'none.csv'\n", "none.csv: cannot be read"),
    ],
    ids=range(10),
)
def test_files_that_are_no_scenario(tmp_path, text, cause):
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(vocgrid.InputError, match=cause):
        vocgrid.load(tmp_path / "case.toml")


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        ({"current": 1, "resistance": 1}, "exactly one of"),
        ({"current": 1}, "needs a phase"),
        ({"current": 1, "phase": 0, "power_factor": 1}, "not both"),
        ({"power": 1, "inductance": 1}, "inductance cannot go with power"),
        ({"current": 1, "power_factor": 1.2}, "at most 1"),
        ({"resistance": 0}, "must be positive"),
        ({"resistance": 1e-12, "connected": False}, "below 1 nΩ"),
        ({"resistance": 1, "amplitude": 100}, "amplitude is only for"),
        ({"resistance": True}, "must be a number"),
        ({"resistance": 1, "name": "a\nb"}, "control character"),
    ],
)
def test_bad_loads(load, cause):
    with pytest.raises(vocgrid.InputError, match=cause):
        vocgrid.load(reference.single(load=load))


def test_a_fixed_current_needs_a_path_at_all_times():
    data = reference.single(load={"current": 1, "phase": 0})
    data["event"] = [{"time": 0.5, "set": "inv1.connected", "value": False}]
    with pytest.raises(vocgrid.InputError, match="'load': no source reaches .* at 0.5 s"):
        vocgrid.load(data)
    data["event"].append({"time": 0.5, "set": "load.connected", "value": False})
    assert vocgrid.simulate(data).intervals[1].inverters["inv1"].p == 0


def test_events_that_contradict_each_other(load_step):
    data = reference.read(load_step)
    data["event"].append(data["event"][0] | {"value": 5})
    with pytest.raises(vocgrid.InputError, match="another event sets load.resistance differently"):
        vocgrid.load(data)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("simulation.stop=1e9", "steps, above the limit"),
        slow("simulation.step=1e-14", "steps, above the limit"),
        ("simulation.output_step=4e-9", "values, above the limit"),
        ("simulation.step=0.002", "use step = 0.0001"),
        ("inv1.L=1e6", "too many to measure"),
        ("inv1.kappa", "name.key=value"),
        ("inv9.kappa=1", "nothing is named 'inv9'"),
    ],
)
def test_limits_on_a_run(refused, load_step, change, cause):
    assert cause in refused(load_step.read_text(), "--set", change, huge="above" in cause)


@pytest.mark.lengthy
def test_limits_on_a_file(refused):
    assert "limit of 20 MB" in refused("#" * 21_000_000, huge=True)
    lines = [{"from": str(k), "to": str(k + 1), "resistance": 1} for k in range(10_001)]
    assert "exceed the limit of 10,000" in refused(
        tomli_w.dumps(reference.single() | {"line": lines}), huge=True
    )
    assert "No such file" in refused(None, file="none.toml")


def test_results_too_large_for_memory_are_refused():
    with pytest.raises(vocgrid.InputError, match="write them to a folder"):
        vocgrid.simulate(reference.single(stop=2e4))


# One network that has every kind of part, so that any values need no new FMU.
def everything():
    units = [{"control": control} for control in ("vdp", "droop", "hopf")]
    lines = [{"resistance": 0.3}, {"resistance": 0.3}, {"resistance": 0.3, "inductance": 1e-3}]
    events = [(0.01, "load.resistance", 5), (0.02, "inv3.connected", False)]
    data = reference.star(units, lines, {"resistance": 10}, 0.06, events)
    data["load"] += [
        {"name": "drive", "bus": "pcc", "power": 500},
        {"name": "sink", "bus": "pcc", "current": 1, "phase": 0},
    ]
    return data


TARGETS = """
    simulation.step simulation.output_step simulation.frequency simulation.coupling simulation.start
    inv1.R inv1.L inv1.C inv1.sigma inv1.k inv1.kappa inv1.amplitude0 inv1.phase0 inv1.v_dc inv1.bus
    inv1.connected inv1.filter inv2.m inv2.n inv2.tau inv2.p_set inv2.amplitude inv2.name inv3.xi
    inv3.eta inv3.psi inv3.q_set line1.resistance line1.to line3.resistance line3.inductance
    load.resistance drive.power drive.power_factor sink.current event1.time event1.set
    event1.value event2.value
"""
NUMBERS = st.sampled_from([0, -1, 1e-300, 1e300, float("nan"), float("inf"), 10**400]) | st.floats(
    -3, 4
).map(lambda x: 10**x)
WORDS = st.sampled_from(["pcc", "cosimulation", "steady", "1 kW", "inv1.kappa", ""]) | st.text(
    max_size=6
)
ANYTHING = st.recursive(
    NUMBERS | WORDS | st.booleans(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


CHANGES = st.dictionaries(
    st.sampled_from(TARGETS.split()), NUMBERS | NUMBERS | ANYTHING, min_size=1, max_size=2
)


@pytest.mark.lengthy
@pytest.mark.parametrize("examples", [40, slow(200)])
def test_any_values_give_a_run_or_a_clear_refusal(examples):
    tried = settings(max_examples=examples, suppress_health_check=list(HealthCheck))
    tried(given(CHANGES)(check_runs_or_is_refused))()


def check_runs_or_is_refused(changes):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vocgrid.VocgridWarning)
        try:
            result = vocgrid.simulate(vocgrid.load(everything(), changes))
        except (vocgrid.InputError, vocgrid.SimulationError) as error:
            assert len(str(error)) > 20
        else:
            assert all(np.isfinite(result[name]).all() for name in result.names)


@pytest.mark.lengthy
@settings(max_examples=400, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_any_damage_to_the_structure_is_a_scenario_or_a_refusal(data):
    scenario = place = everything() | {"title": "", "tables": {}}
    while True:
        key = data.draw(
            st.sampled_from(list(place) if isinstance(place, dict) else range(len(place)))
        )
        if not (
            isinstance(place[key], dict | list) and place[key] and data.draw(st.integers(0, 4))
        ):
            break
        place = place[key]
    if data.draw(st.booleans()):
        del place[key]
    else:
        place[key] = data.draw(ANYTHING)
    try:
        assert vocgrid.load(scenario).sources
    except vocgrid.InputError as error:
        assert all(problem.startswith("scenario") for problem in error.problems)
