"""Files that another program has open, as Windows treats them, and what failed runs leave."""

import os
import shutil
from pathlib import Path

import pytest
import reference
import vocgrid
from vocgrid.cli.convert import Format, write_formats

FORMAT1 = Path(__file__).parents[1] / "data" / "format1" / "results"
SOUND, COLLAPSING = (reference.single(stop=0.3, load={"resistance": x}) for x in (20, 0.1))


def contents(folder):
    return {x.name: x.read_bytes() for x in folder.iterdir() if x.is_file()}


@pytest.fixture
def earlier(tmp_path, monkeypatch):
    monkeypatch.setattr(vocgrid.Result, "plot", lambda self, path: path.touch())
    return Path(shutil.copytree(FORMAT1, tmp_path / "out"))


@pytest.fixture
def hold(monkeypatch):
    """Opens a file: as a spreadsheet does, or as a viewer, which lets it be renamed."""

    def open_(path, viewer=False):
        held = path.stat().st_ino

        def guarded(function, places):
            def call(*paths, **options):
                if any(Path(x).is_file() and Path(x).stat().st_ino == held for x in paths[places]):
                    raise PermissionError(13, "The file is being used by another process")
                return function(*paths, **options)

            return call

        monkeypatch.setattr(os, "replace", guarded(os.replace, slice(viewer, 2)))
        if not viewer:
            monkeypatch.setattr(os, "rename", guarded(os.rename, slice(2)))
            monkeypatch.setattr(os, "unlink", guarded(os.unlink, slice(1)))

    return open_


@pytest.mark.parametrize("name", ["signals.csv", "cycles.csv", "summary.json"])
def test_an_open_file_keeps_the_old_results_and_the_new(earlier, hold, name):
    before = contents(earlier)
    hold(earlier / name)
    for spare in ("new", "new-2"):
        with pytest.raises(vocgrid.VocgridError, match=f"{name}: .* open in another") as caught:
            vocgrid.simulate(SOUND, out=earlier)
        assert str(caught.value).endswith(str(earlier / spare))
        assert caught.value.result.time[-1] == vocgrid.load_result(earlier / spare).time[-1] == 0.3
    assert contents(earlier) == before and not list(earlier.glob(".*"))


def test_a_file_that_is_only_viewed_is_replaced(earlier, hold):
    hold(earlier / "cycles.csv", viewer=True)
    vocgrid.simulate(SOUND, out=earlier)
    assert vocgrid.load_result(earlier).cycles("inv1")["stop"][-1] < 0.3
    assert not list(earlier.glob(".*"))


def test_an_open_file_holds_back_its_own_format_only(earlier, hold):
    result = vocgrid.load_result(earlier)
    for suffix in ("cfg", "dat", "hdr"):
        (earlier / f"signals.{suffix}").write_text("old")
    hold(earlier / "signals.dat")
    with (
        pytest.raises(vocgrid.VocgridError, match="signals.dat: .*signals.new.cfg"),
    ):
        write_formats(result, [Format.COMTRADE, Format.MAT], earlier)
    for suffix in ("cfg", "dat", "hdr"):
        assert (earlier / f"signals.{suffix}").read_text() == "old"
        assert (earlier / f"signals.new.{suffix}").stat().st_size > 20
    assert (earlier / "signals.mat").is_file() and not list(earlier.glob(".*"))


def test_an_open_table_keeps_both_sweeps(tmp_path, hold, monkeypatch):
    monkeypatch.setattr("vocgrid.sweeping.table.Sweep.plot", lambda self, path: path.touch())
    for name in ("sweep.csv", "sweep.png", "sweep.json"):
        (tmp_path / name).write_text("old")
    hold(tmp_path / "sweep.csv")
    with pytest.raises(vocgrid.VocgridError, match="sweep.csv: .*sweep.new.csv") as caught:
        vocgrid.sweep(SOUND, {"inv1.rating": [500, 1000]}, out=tmp_path, workers=1)
    assert ["overload" in text for text in caught.value.result["warnings"]] == [True, False]
    assert {x.read_text() for x in tmp_path.glob("sweep.*") if "new" not in x.name} == {"old"}
    assert "overload" in (tmp_path / "sweep.new.csv").read_text()


@pytest.mark.parametrize("theirs", [[], ["notes.txt"]])
def test_a_good_run_removes_what_a_failed_one_left(earlier, theirs):
    with pytest.raises(vocgrid.SimulationError):
        vocgrid.simulate(COLLAPSING, out=earlier)
    stale = earlier / "incomplete"
    for name in theirs:
        (stale / name).touch()
    vocgrid.simulate(SOUND, out=earlier)
    assert stale.exists() == bool(theirs) and [x.name for x in stale.glob("*")] == theirs


def test_a_folder_of_that_name_stays_if_it_is_not_ours_or_is_in_use(earlier, hold):
    stale = Path(shutil.copytree(FORMAT1, earlier / "incomplete"))
    hold(stale / "cycles.csv")
    vocgrid.simulate(SOUND, out=earlier)
    assert contents(stale) == contents(FORMAT1)
    with pytest.raises(vocgrid.SimulationError) as caught:
        vocgrid.simulate(COLLAPSING, out=earlier)
    assert caught.value.result.folder == stale / "new" and contents(stale) == contents(FORMAT1)

    other = earlier.parent / "other" / "incomplete"
    other.mkdir(parents=True)
    (other / "summary.json").write_text('{"mine": 1}')
    vocgrid.simulate(SOUND, out=other.parent)
    assert list(contents(other)) == ["summary.json"]
