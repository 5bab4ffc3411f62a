"""The charger's studies, against an independent simulation of the same system."""

import pytest

import blockstep

pytestmark = pytest.mark.filterwarnings("ignore::blockstep.Notice")


def worst_errors(table):
    return table.filter(regex="^error").abs().max(axis=1)


def test_all_three_observers_miss_the_limit_at_their_worst_corner():
    table = blockstep.load("charger", set={"q11": 1e-4, "q33": 0.1}).study("corners").table
    worst = worst_errors(table).groupby(table.observer).max()
    assert len(table) == 3 * 81
    assert worst.to_dict() == pytest.approx({"kalman": 6.0, "fusion": 7.0, "feedforward": 5.6}, abs=0.15)


def test_only_fusion_meets_the_limit_at_six_sigma():
    summary = blockstep.load("charger").study("monte_carlo", runs=512).summary
    steady = summary[summary.metric == "error_steady"].set_index("observer")
    assert 6 * steady.sigma[["kalman", "fusion"]].to_numpy() == pytest.approx([5.2, 4.4], rel=0.07)
    assert summary.groupby("observer").passed.all().to_dict() == {
        "kalman": False,
        "fusion": True,
        "feedforward": False,
    }


def test_the_shipped_q_is_no_worse_over_the_corners_than_the_grids():
    grid = blockstep.load("charger").study("calibrate")
    shipped = blockstep.load("charger", use={"observer": "kalman"}).study("corners").table
    assert worst_errors(shipped).max() <= worst_errors(grid.table[-81:]).max()
    assert shipped.snr_first.min() >= 100


@pytest.mark.parametrize(
    ("name", "runs", "taken"),
    [
        ("sensitivity", 10, 10),
        ("calibrate_robust", 160, 160),
        ("monte_carlo_full", 30, 27),
        ("variance", 24, 24),
    ],
)
def test_the_other_studies_run(name, runs, taken):
    table = blockstep.load("charger", use={"observer": "kalman"}).study(name, runs=runs).table
    assert list(table.status) == ["ok"] * taken


def test_the_lag_grows_with_the_sample_period():
    charger = blockstep.load("charger", set={"noise": 0}, use={"observer": "kalman"})
    table = charger.study("sample_period", runs=5).table
    assert list(1 / table.observer_period) == pytest.approx([20e3, 10e3, 5e3, 2e3, 1e3])
    assert table.error_first.is_monotonic_decreasing
    assert table.error_steady.abs().max() < 0.02
