"""The implicit solver as an object file, compiled once for all FMUs and once for the kernel."""

from collections.abc import Sequence
from pathlib import Path

from vocgrid import resources
from vocgrid.build import cache, toolchain

OPTIONS = ("-DSOLVER_APART", f"-I{resources.C_SOURCES / 'numerics'}")  # for what links it


def solver_object(target: str | None = None, further: Sequence[str] = ()) -> Path:
    """For one of the toolchain's TARGETS, or for this machine with further options."""
    files = resources.c_files("numerics")

    def fill(draft: Path) -> None:
        (draft / "solver.c").write_text('#include "radau_steps.h"\n')
        toolchain.object_file(
            draft / "solver.c", draft / "solver.o", ["-O3", *OPTIONS, *further], target
        )

    key = cache.digest(cache.digest_files(files), toolchain.identity(target), further)
    return cache.entry("solver", key, fill) / "solver.o"
