"""The implicit solver as an object file, compiled once for all FMUs."""

from pathlib import Path

from vocgrid import resources
from vocgrid.build import cache, toolchain

HEADERS = f"-I{resources.C_SOURCES / 'numerics'}"
OPTIONS = ("-DSOLVER_APART", HEADERS)  # for what links it


def solver_object(target: str | None = None) -> Path:
    """For one of the toolchain's TARGETS, or for this machine."""
    files = resources.c_files("numerics")

    def fill(draft: Path) -> None:
        (draft / "solver.c").write_text('#include "radau_steps.h"\n')
        toolchain.object_file(draft / "solver.c", draft / "solver.o", ["-O3", *OPTIONS], target)

    key = cache.digest(cache.digest_files(files), toolchain.identity(target))
    return cache.entry("solver", key, fill) / "solver.o"
