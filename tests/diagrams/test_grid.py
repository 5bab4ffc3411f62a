"""The grid's PLLs, against their targets and the classic loop's transfer function."""

import numpy as np
import pytest

import blockstep


@pytest.mark.parametrize("study", ["noise", "corners"])
def test_only_the_classic_pll_misses_the_targets(study):
    table = blockstep.load("grid").study(study, runs=16).table
    shares = table.groupby("observer")["passed"].mean().to_dict()
    assert shares == {"kalman": 1, "averaged": 1, "classic": 0}


def test_the_classic_pll_passes_the_negative_sequence_as_its_loop_predicts():
    changes = {"harmonics": [5, 0, 0], "sigma_voltage": 0, "sag": [0.9, 1, 1]}
    changes |= {"sensors.factor": 1, "sensors.offset": 0}
    result = blockstep.load("grid", set=changes, use={"observer": "classic"}).run()
    s = 2j * np.pi * 100
    passed = abs((178 * s + 15800) / (s**2 + 178 * s + 15800))
    assert result.metrics["angle_error_sag"] == pytest.approx(np.degrees(0.1 / 2.9 * passed), rel=0.03)
