"""Files that the first release wrote must open for good, so those in format_1 are never written again."""

import json
import shutil
from pathlib import Path

import pytest

import blockstep

from support import fed


@pytest.fixture(autouse=True)
def _copies(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("name", "slope"), [("line.yaml", 2), ("overlay.yaml", 3)])
def test_diagram(name, slope):
    assert blockstep.load(name).run().metrics == {"last": slope}


@pytest.mark.parametrize("name", ["result.npz", "result.mat"])
def test_result(name):
    time, y = blockstep.read_log(name).series("y")
    assert (time.tolist(), y.tolist()) == ([0, 0.5, 1], [0, 1, 2])


def test_study_record(cli):
    status, out, err = cli("replay", "runs.csv", 1, "--json")
    assert (status, json.loads(out)["metrics"], err) == (0, {"last": 4}, "")


def test_checkpoint():
    """It holds run 1 alone. Its metric is marked in the last digits, to show that it was kept."""
    study = blockstep.load("line.yaml").study("slopes", out="unfinished.csv", resume=True)
    assert study.table["last"].tolist() == [3, 4.000000000001]


def test_a_checkpoint_whose_runs_had_other_values_is_refused():
    path = Path("unfinished.csv.partial")
    path.write_text(path.read_text().replace("1,4.0,", "1,4.5,"))
    with pytest.raises(blockstep.InputError, match="run 1 now has other values"):
        blockstep.load("line.yaml").study("slopes", out="unfinished.csv", resume=True)


@pytest.mark.parametrize(
    ("kind", "name", "tolerance"),
    [("DirectFilter", "direct.npz", 1e-12), ("NeuralNetwork", "network.npz", 0.05)],
)
def test_trained_filter(kind, name, tolerance):
    """Both learned x = 2·u, at u = 0, 1, 2 and 3."""
    diagram = fed({"type": kind, "path": name}, {"u": "t"}, step=1, stop=3) | {"log": {"x": "block.estimate"}}
    assert blockstep.load(diagram).run()["x"] == pytest.approx([0, 2, 4, 6], abs=tolerance)
