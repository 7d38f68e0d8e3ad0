"""Every sample after a breaker moves, against the closed form.

A stiff source feeds a bus through a cable, and the bus has a resistive and an inductive load. A
breaker that interrupts an inductor's current makes an impulse across the bus's leak. It is over
within a microsecond, and must leave no trace in what follows.
"""

from dataclasses import dataclass, field, replace

import fmpy
import numpy as np
import pytest
import vocgrid
from pytest import approx
from scipy.linalg import eigh

AMPLITUDE = 326.6  # V
OMEGA = 100 * np.pi
LEAK = 1e-8  # S
STOP = 0.11  # s
ROUNDING = 1e-13  # s. Times that are closer are the same.
BRANCHES = ("cable", "heater", "motor")
# Which branch has the breaker that moves, and which others are connected.
ARRANGEMENTS = {
    "a resistor at the end of a cable": ("heater", {"cable"}),
    "an inductor at the end of a cable": ("motor", {"cable"}),
    "a resistor beside an inductor": ("heater", {"cable", "motor"}),
    "the cable to an inductor": ("cable", {"motor"}),
}
TIMINGS = ["on a sample", "between samples", "1 us before a sample", "near a current zero"]


@dataclass(frozen=True)
class Case:
    """Values are in the order of BRANCHES. An event is a time, a branch and its new state."""

    ohms: tuple
    henries: tuple
    phase: float
    closed: frozenset
    events: tuple = ()
    settings: dict = field(default_factory=dict)

    def scenario(self):
        cable, heater, motor = (
            {"name": name, "resistance": ohms, "connected": name in self.closed}
            | ({"inductance": henries} if henries else {})
            for name, ohms, henries in zip(BRANCHES, self.ohms, self.henries, strict=True)
        )
        record = ["bus.far.v", "grid.i"]
        return {
            "simulation": {"stop": STOP, "frequency": 50, "record": record, **self.settings},
            "grid": [{"name": "grid", "bus": "near", "amplitude": AMPLITUDE, "phase": self.phase}],
            "line": [cable | {"from": "near", "to": "far"}],
            "load": [heater | {"bus": "far"}, motor | {"bus": "far"}],
            "event": [
                {"time": time, "set": f"{name}.connected", "value": state}
                for time, name, state in self.events
            ],
        }

    def exact(self, times):
        """The bus's voltage and the source's current, without the impulses.

        At an event's own time they are those just before it.
        """
        times = np.asarray(times, float)
        voltage, current = np.zeros((2, len(times)))
        closed, start, branches = set(self.closed), 0.0, np.zeros(3)
        for end, name, state in [*self.events, (STOP, None, False)]:
            inside = (times > start + ROUNDING) if start else (times >= 0)
            v, i = self._stage(closed, start, branches, np.append(times[inside], end))
            voltage[inside], current[inside], branches = v[:-1], i[0, :-1], i[:, -1]
            closed, start = closed | {name} if state else closed - {name}, end
        return voltage, current

    def _stage(self, closed, start, branches, times):
        """By loop analysis. Each loop that remains keeps its flux through the switching."""
        source = AMPLITUDE * np.exp(1j * self.phase)
        turning = np.exp(1j * OMEGA * times)
        paths = {"heater": [1.0, 1, 0], "motor": [1.0, 0, 1]}
        loops = np.array([path for name, path in paths.items() if {"cable", name} <= closed]).T
        if not loops.size:
            assert "cable" in closed or len(closed) < 2, "the two loads would make a loop"
            return (source * turning).real * ("cable" in closed), np.zeros((3, len(times)))
        ohms, henries = np.array(self.ohms), np.array(self.henries)
        ohms[1] /= 1 + LEAK * ohms[1]
        # Each mode has a resistance of 1 and no coupling to the other.
        lags, shapes = eigh(loops.T * henries @ loops, loops.T * ohms @ loops)
        shapes, rates = loops @ shapes, 1 / lags[:, None]
        steady = (shapes[0] * source / (1 + 1j * OMEGA * lags))[:, None]
        first = (shapes.T @ (henries * branches) / lags)[:, None]
        decay = np.exp(-rates * (times - start))
        fading = (first - (steady * np.exp(1j * OMEGA * start)).real) * decay
        currents = shapes @ ((steady * turning).real + fading)
        slope = shapes[0] @ ((1j * OMEGA * steady * turning).real - rates * fading)
        return (source * turning).real - ohms[0] * currents[0] - henries[0] * slope, currents

    @property
    def impulse(self):
        """The time after which nothing is left of an impulse, s."""
        return 60 * max(self.henries) * LEAK

    def at_events(self, times):
        return np.any([np.abs(times - time) <= ROUNDING for time, *_ in self.events], axis=0)

    def check(self, times, voltage, current):
        """Compares all samples but those at the start and within an impulse."""
        times = np.asarray(times)
        kept = times > 0
        for time, *_ in self.events:
            kept &= (times <= time + ROUNDING) | (times > time + self.impulse)
        assert kept.any()
        times, voltage, current = times[kept], np.array(voltage)[kept], np.array(current)[kept]
        v, i = self.exact(times)
        peak = np.abs(self.exact(np.linspace(0, STOP, 500))[1]).max()
        # The current that one inductor forces on another can raise a true voltage above the source.
        for unit, found, expected, allowed in (
            ("V", voltage, v, 1e-4 * np.maximum(AMPLITUDE, np.abs(v))),
            ("A", current, i, 1e-4 * max(peak, 1)),
        ):
            excess = np.abs(found - expected) / allowed
            k = np.argmax(excess)
            assert excess[k] < 1, f"{found[k]} {unit} for {expected[k]} at {times[k]} s in {self}"

    def distortion(self, start, stop):
        """Over a cycle: the fundamental's amplitude, √2 times the rms of the rest, and the peak."""
        share = (np.arange(4000) + 0.5) / 4000
        voltage, _ = self.exact(start + share * (stop - start))
        turning = np.exp(2j * np.pi * share)
        fundamental = 2 * np.mean(voltage / turning)
        rest = np.sqrt(2 * np.mean((voltage - (fundamental * turning).real) ** 2))
        edges, _ = self.exact([time + max(self.impulse, 1e-9) for time, *_ in self.events])
        return abs(fundamental), rest, np.abs([*voltage, *edges, AMPLITUDE]).max()


def impedances(random):
    cable, motor = (10 ** random.uniform(-6, 0, 2)).tolist()
    return {
        "ohms": tuple((10 ** random.uniform(-3, 3, 3)).tolist()),
        "henries": (cable, 0.0, motor),
        "phase": random.uniform(-np.pi, np.pi),
    }


def seeded(arrangement, timing, seed):
    """The breaker moves three times. It begins closed for even seeds, and open for odd ones."""
    random = np.random.default_rng([seed, list(ARRANGEMENTS).index(arrangement), len(timing)])
    name, others = ARRANGEMENTS[arrangement]
    state = seed % 2 == 0
    settings = {"output_step": float(random.choice([1e-5, 2.5e-5, 1e-4, 1e-4, 2e-4, 1e-3]))}
    if step := float(random.choice([0, 0, 0, 1e-5, 3.3e-5, 1e-4, 2e-4])):
        settings["step"] = step
    case = Case(**impedances(random), closed=others | {name} if state else others)
    for earliest in (0.021, 0.043, 0.065):
        time = round(earliest + random.uniform(0, 0.02), 3)
        if timing == "near a current zero" and state:
            window = earliest + np.arange(20000) * 1e-6
            time = window[np.argmin(np.abs(case.exact(window)[1]))]
        elif timing == "1 us before a sample":
            time -= 1e-6
        elif timing != "on a sample":
            time += random.uniform(0.02, 0.98) * settings["output_step"]
        state = not state
        case = replace(case, events=(*case.events, (float(time), name, state)))
    return replace(case, settings=settings)


def tripped(time):
    """A cable of 3 mH loses its load of 10 Ω near the peak of the current."""
    events = ((time, "heater", False),)
    return Case((0.15, 10, 1), (3e-3, 0, 1e-3), 0, {"cable", "heater"}, events)


arrangements = pytest.mark.parametrize("arrangement", ARRANGEMENTS)


def test_the_closed_form_on_a_case_that_can_be_done_by_hand():
    voltage, current = tripped(0.06).exact([0.06, 0.0601])
    before = AMPLITUDE / (10.15 + 3e-3j * OMEGA)
    assert voltage == approx([10 * before.real, AMPLITUDE * np.cos(0.01 * np.pi)])
    assert current == approx([before.real, 0])


@pytest.mark.parametrize("time", [0.06, 0.060037, 0.0601 - 1e-6])
def test_a_cable_that_loses_its_load_has_the_sources_voltage(time):
    case = tripped(time)
    result = vocgrid.simulate(case.scenario())
    case.check(result.time, result["bus.far.v"], result["grid.i"])
    cycles = result.cycles("bus.far")
    assert len(cycles["thd"]) == 4
    for start, stop, thd in zip(cycles["start"], cycles["stop"], cycles["thd"], strict=True):
        fundamental, rest, _ = case.distortion(start, stop)
        assert thd == approx(rest / fundamental, abs=2e-3)


@arrangements
@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize("seed", range(6))
def test_every_sample_and_every_cycle(arrangement, timing, seed):
    case = seeded(arrangement, timing, seed)
    result = vocgrid.simulate(case.scenario())
    assert len(result.time) == round(STOP / case.settings["output_step"]) + 1
    case.check(result.time, result["bus.far.v"], result["grid.i"])

    cycles = result.cycles("bus.far")
    for k in np.flatnonzero(cycles["amplitude"] * cycles["frequency"] > 0):
        start, stop = cycles["start"][k], cycles["stop"][k]
        _, rest, peak = case.distortion(start, stop)
        # A meter cannot place a jump more closely than its samples, which are at most 200 µs apart.
        allowed = peak * np.sqrt(2 * 2e-4 / (stop - start))
        assert cycles["thd"][k] * cycles["amplitude"][k] == approx(rest, abs=allowed), case


@arrangements
@pytest.mark.parametrize("scheduled", [True, False], ids=["event", "set"])
@pytest.mark.parametrize("seed", range(6, 10))
def test_what_is_read_just_after_a_switch(arrangement, scheduled, seed):
    case = seeded(arrangement, TIMINGS[seed // 2 % 2], seed)
    data, rows = case.scenario(), []
    if not scheduled:
        del data["event"]
    with vocgrid.Simulation(data) as run:
        for time, name, state in case.events:
            run.advance(time - run.time)
            if not scheduled:
                run.set(f"{name}.connected", state)
            for delay in (max(1.1 * case.impulse, 1e-8), 1e-6, 7e-6, 1e-4, 3e-4):
                run.advance(time + delay - run.time)
                assert run.time == approx(time + delay, abs=1e-10)
                rows.append((run.time, run.read("bus.far.v"), run.read("grid.i")))
    case.check(*zip(*rows, strict=True))


# An export holds its events, so this one has each arrangement and each timing in turn.
SEQUENCE = Case(
    ohms=(0.15, 10, 5),
    henries=(3e-3, 0, 0.01),
    phase=0,
    closed={"cable", "heater"},
    events=(
        (0.01, "heater", False),
        (0.017, "heater", True),
        (0.028 - 1e-6, "heater", False),
        (0.033043, "motor", True),
        (0.044071, "motor", False),
        (0.05 - 1e-6, "motor", True),
        (0.058017, "heater", True),
        (0.07 - 1e-6, "heater", False),
        (0.083, "cable", False),
        (0.091029, "cable", True),
    ),
)


@pytest.fixture(scope="module")
def run_exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    path = vocgrid.export(SEQUENCE.scenario(), folder / "Switching.fmu", format="fmu").path
    unpacked = fmpy.extract(str(path), str(folder / "unpacked"))

    def run(case, interval):
        values = {f"{x}_resistance": ohms for x, ohms in zip(BRANCHES, case.ohms, strict=True)}
        values |= {"cable_inductance": case.henries[0], "motor_inductance": case.henries[2]}
        return fmpy.simulate_fmu(
            unpacked,
            fmi_type="CoSimulation",
            start_values=values | {"grid_phase": case.phase},
            output_interval=interval,
        )

    return run


@pytest.mark.parametrize("seed", range(12))
def test_every_sample_of_an_exported_fmu(run_exported, seed):
    case = replace(SEQUENCE, **impedances(np.random.default_rng(seed))) if seed else SEQUENCE
    table = run_exported(case, [1e-4, 1e-3, 5e-5][seed % 3])
    assert table["time"][-1] == approx(STOP)
    table = table[~case.at_events(table["time"])]
    case.check(table["time"], table["bus_far_v"], table["grid_i"])


def test_an_exported_fmu_gives_the_values_before_a_switch_at_its_very_time(run_exported):
    table = run_exported(SEQUENCE, 1e-4)
    table = table[SEQUENCE.at_events(table["time"])]
    assert len(table) == 3
    SEQUENCE.check(table["time"], table["bus_far_v"], table["grid_i"])
