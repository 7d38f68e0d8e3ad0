"""An export is tried before it is handed over."""

from dataclasses import replace

import pytest
import reference
import vocgrid
from marks import slow
from vocgrid import exporting

SCENARIO = reference.single(stop=0.1, load={"resistance": 20})
SCENARIO["event"] = [{"time": 0.05, "set": "load.resistance", "value": 10}]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("11.0", r"inv1\.i differs from that of vocgrid run by \d+%"),
        slow("-10.0", "fails when it runs.*resistance must be positive"),
    ],
)
def test_one_that_goes_wrong_at_its_first_event_is_not_written(
    monkeypatch, tmp_path, wrong, message
):
    def miswritten(*arguments, write=exporting.fmu_model):
        model, outputs = write(*arguments)
        assert model.text.count("else 10.0") == 1
        return replace(model, text=model.text.replace("else 10.0", f"else {wrong}")), outputs

    monkeypatch.setattr(exporting, "fmu_model", miswritten)
    with pytest.raises(vocgrid.BuildError, match=message):
        vocgrid.export(SCENARIO, tmp_path / "case.fmu")
    assert not list(tmp_path.iterdir())
