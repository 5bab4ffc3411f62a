"""The shipped converters, against an independent simulation with 10 ns steps, and against closed forms."""

import numpy as np
import pytest

import blockstep
from blockstep.solver.model import Request, build
from blockstep.solver.run.single import simulate

from support import run_lanes

pytestmark = pytest.mark.filterwarnings("ignore:training .* on first use")

E, L1, L2, C, RL1, RL2, R = 20, 2.3e-3, 330e-6, 190e-6, 2.134, 0.234, 22
STEADY = {
    0.1: (0.0173, 2.731),
    0.2: (0.0689, 5.436),
    0.3: (0.1631, 8.33),
    0.4: (0.3848, 12.648),
    0.6: (1.667, 24.405),
}
INSIDE = {name: f"converter/circuit.{name}" for name in ("i1", "v1", "i2", "v2", "mode")}


@pytest.fixture(scope="module")
def settled():
    """The last period, by duty."""
    duties = [*STEADY, 0.205, 0.21, 0.272, 0.279]
    diagram = {"extends": "sepic_converter", "solver": {"stop": 0.06}, "log": {"mode": INSIDE["mode"]}}
    runs = run_lanes(diagram, "duty", duties[:5]) + run_lanes(diagram, "duty", duties[5:])
    return {duty: {name: run[name][-50:] for name in run} for duty, run in zip(duties, runs, strict=True)}


@pytest.mark.parametrize("duty", STEADY)
def test_sepic_steady_state(settled, duty):
    means = settled[duty]["i_in"].mean(), settled[duty]["v_out"].mean()
    assert means == pytest.approx(STEADY[duty], rel=0.005)


def test_a_duty_between_two_steps_gives_an_output_between_theirs(settled):
    low, middle, high = (settled[duty]["v_out"].mean() for duty in (0.2, 0.205, 0.21))
    assert (middle - low) / (high - low) == pytest.approx(0.5, abs=0.01)


def test_conduction_turns_continuous_near_the_closed_form():
    diagram = {"extends": "sepic_converter", "solver": {"step": 0.1e-6, "stop": 0.04}}
    diagram["solver"]["log_every"] = 50e-6  # at the end of each period, where the idle time is
    runs = run_lanes(diagram | {"log": {"mode": INSIDE["mode"]}}, "duty", [0.26, 0.27, 0.28])
    assert [run["mode"][-1] for run in runs] == [2, 2, 1]


@pytest.mark.parametrize(
    ("changes", "modes"), [({"duty": 0.2}, {0, 1, 2}), ({"duty": 0.6, "C1": 0.4e-6}, {0, 1, 3})]
)
def test_energy_is_conserved_in_every_mode(changes, modes):
    diagram = {"extends": "sepic_converter", "solver": {"step": 0.1e-6, "stop": 0.01}, "log": INSIDE}
    run, _ = simulate(build(Request(diagram, changes)))
    i1, v1, i2, v2 = (run[name] for name in ("i1", "v1", "i2", "v2"))
    stored = (L1 * i1**2 + L2 * i2**2 + changes.get("C1", C) * v1**2 + C * v2**2) / 2
    spent = np.trapezoid(RL1 * i1**2 + RL2 * i2**2 + v2**2 / R, run.time)
    assert np.trapezoid(E * i1, run.time) == pytest.approx(spent + stored[-1] - stored[0], rel=1e-4)
    assert modes <= set(run["mode"])


def test_the_averaged_model_holds_in_continuous_conduction():
    metrics = blockstep.load("sepic_converter", use={"converter": "averaged"}).run().metrics
    assert (metrics["i_in"], metrics["v_out"]) == pytest.approx(STEADY[0.4], rel=0.01)


def k(load):
    return 2 * 220e-6 * 50e3 / load


@pytest.mark.parametrize(
    ("name", "load", "expected"),
    [
        ("buck", 5, 48 * 0.4),
        ("buck", 100, 48 * 2 / (1 + np.sqrt(1 + 4 * k(100) / 0.4**2))),
        ("boost", 20, 12 / 0.5),
        ("boost", 500, 12 * (1 + np.sqrt(1 + 4 * 0.5**2 / k(500))) / 2),
    ],
)
def test_buck_and_boost_in_both_conduction_modes(name, load, expected):
    result = blockstep.load(name, set={"R": load, "solver.stop": 0.06}).run()
    assert result["v_out"][-20:].mean() == pytest.approx(expected, rel=0.002)


@pytest.fixture(scope="module")
def sepic():
    diagram = blockstep.load({"extends": "sepic", "log": {n: f"observer.{n}" for n in ("upper", "lower")}})
    return diagram, diagram.run()


def test_the_direct_filter_on_an_unseen_run(sepic):
    _, result = sepic
    assert result.metrics["rae"] < 6
    assert np.mean((result["lower"] <= result["i_in"]) & (result["i_in"] <= result["upper"])) > 0.99


def test_the_training_run_lies_within_its_bounds_and_meets_the_same_regressors(sepic):
    bounds = {name: f"observer.{name}" for name in ("upper", "lower")}
    result = blockstep.load({"extends": "converters/parts/tuning.yaml", "log": bounds}).run()
    arrays = sepic[0]._model.instances["observer"].block.trained.arrays
    truth, upper, lower = (result[name][20:10020] for name in ("i_in", "upper", "lower"))
    np.testing.assert_allclose(truth, arrays["targets"], atol=1e-7)
    assert np.all((lower <= truth) & (truth <= upper))
    assert np.all(upper - lower <= 2 * arrays["epsilon"] + 1e-6)


def test_a_step_of_one_period_changes_nothing(sepic):
    coarse = blockstep.load("sepic", set={"solver.step": 50e-6}).run()
    for name in coarse:
        np.testing.assert_allclose(coarse[name], sepic[1][name], atol=1e-6)


@pytest.mark.parametrize("variant", ["ekf", "particle"])
def test_the_model_based_rivals_are_accurate_where_their_model_is(variant):
    changes = {"levels": [0.5, 0.6], "solver.stop": 0.2, "solver.step": 50e-6}
    result = blockstep.load("sepic", set=changes, use={"observer": variant}).run()
    assert np.abs(result["i_est"] - result["i_in"])[200:].mean() < 0.03 * result["i_in"].mean()
