"""Builds and loads the C kernel, and mirrors its structures (vocgrid/c/master.c and meter.c)."""

import ctypes
from ctypes import POINTER, Structure, c_double, c_int, c_size_t, c_ssize_t, c_void_p
from functools import cache as memo
from pathlib import Path

from vocgrid import resources
from vocgrid.build import cache, toolchain

_OPTIONS = ("-O3", "-fopenmp-simd")

METHODS = {"explicit": 0, "implicit": 1, "cosimulation": 2}
DONE, UNIT_FAILED, UNIT_HAS_EVENT, DIVERGED, STALLED = range(5)
LOG_BYTES = 1024
FUNCTIONS = {
    "set_real": "fmi2SetReal",
    "get_real": "fmi2GetReal",
    "set_time": "fmi2SetTime",
    "set_states": "fmi2SetContinuousStates",
    "get_derivatives": "fmi2GetDerivatives",
    "completed_step": "fmi2CompletedIntegratorStep",
    "do_step": "fmi2DoStep",
    "set_slopes": "fmi2SetRealInputDerivatives",
}


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class Kind(Structure):
    _fields_ = (*_fields(c_void_p, " ".join(FUNCTIONS) + " inputs outputs"), ("states", c_size_t))


class Unit(Structure):
    _fields_ = (("kind", POINTER(Kind)), ("instance", c_void_p))


class RadauMemory(Structure):
    _fields_ = (*_fields(c_double, "wish factored previous contraction"), ("has_jacobian", c_int))


class Master(Structure):
    _fields_ = (
        ("units", POINTER(Unit)),
        *_fields(c_size_t, "sources phases bus_signals states"),
        *_fields(c_int, "method report_steps"),
        *_fields(c_double, "time voltage_limit"),
        *_fields(c_void_p, "signals x rates nominal work orders"),
        ("last_step", c_double),
        ("radau", RadauMemory),
        ("culprit", c_size_t),
    )


class Meter(Structure):
    _fields_ = (*_fields(c_ssize_t, "voltage current"), ("start", c_double), ("at_crossing", c_int))


class Window(Structure):
    _fields_ = (
        ("samples", c_void_p),
        *_fields(c_size_t, "width phases"),
        *_fields(c_double, "first spacing shortest longest"),
        ("work", c_void_p),
    )


def work_size(method: str, states: int, ports: int) -> int:
    """How many doubles of room the master needs."""
    return {
        "explicit": 2 * states,
        "implicit": 4 * states**2 + 18 * states,
        "cosimulation": 6 * ports,
    }[method]


@memo
def library() -> ctypes.CDLL:
    name = "kernel" + toolchain.LIBRARY_SUFFIX
    files = resources.c_files("master", "numerics")

    def fill(draft: Path) -> None:
        options = [*_OPTIONS, f"-I{resources.C_SOURCES / 'numerics'}"]
        toolchain.shared_library([x for x in files if x.suffix == ".c"], draft / name, options)

    key = cache.digest(cache.digest_files(files), toolchain.identity(), _OPTIONS)
    kernel = ctypes.CDLL(str(cache.entry("kernel", key, fill) / name))
    master = POINTER(Master)
    kernel.master_refresh.argtypes = (master,)
    kernel.master_step_to.argtypes = (master, c_double, c_size_t)
    kernel.master_run.argtypes = (master, c_double, c_double, c_size_t, c_void_p, POINTER(c_size_t))
    kernel.meter_cycles.argtypes = (
        POINTER(Window),
        POINTER(Meter),
        c_size_t,
        c_size_t,
        c_size_t,
        c_void_p,
    )
    kernel.meter_cycles.restype = c_size_t
    return kernel
