"""Many small cases, on all cores."""

from pathlib import Path

from timing import LOAD_STEP, process, report


def main(folder: Path) -> None:
    print("A sweep of 1,000 load-step cases on all cores")
    vary = ("--vary", "inv1.kappa=tolerance(5%)", "--samples", 1000)
    usage = process("-m", "vocgrid", "sweep", LOAD_STEP, *vary, "--out", folder / "out")
    report("wall time", usage.wall_seconds, "s", 30, most=True)
