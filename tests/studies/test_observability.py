import numpy as np
import pytest
import yaml

from blockstep.blocks.observers.observability import linear_rank

from support import fed, write


@pytest.mark.parametrize("seed", range(30))
def test_the_rank_does_not_depend_on_units(seed):
    rng = np.random.default_rng(seed)
    seen, hidden = rng.integers(1, 6), rng.integers(0, 3)
    n = seen + hidden
    a, c = rng.normal(size=(n, n)), rng.normal(size=(1, n))
    a[:seen, seen:] = c[:, seen:] = 0
    mixing = np.linalg.qr(rng.normal(size=(n, n)))[0] if seed % 2 else np.eye(n)
    units, time = 10.0 ** rng.uniform(-9, 9, n), 10.0 ** rng.uniform(-6, 6)
    found = linear_rank(time * (mixing @ a @ mixing.T) * units / units[:, None], c @ mixing.T * units)
    assert found.rank == seen
    assert found.hidden == list(range(0 if seed % 2 and hidden else seen, n))


def test_a_long_chain_of_slow_integrators_is_observable():
    assert linear_rank(1e-6 * np.eye(30, k=1), np.eye(30)[:1]) == (30, [])


@pytest.fixture
def checked(cli, tmp_path):
    def check(**model):
        block = {"type": "ExtendedKalmanFilter", "continuous": True, "Q": 1, "R": 1, "x0": 1} | model
        diagram = fed(block, {"y": "t"} | ({"u": "t"} if "inputs" in model else {}), step=0.01)
        status, out, _ = cli("check", write(tmp_path, yaml.safe_dump(diagram)))
        assert status == 0
        return out

    return check


def test_check_names_the_states_that_are_not_seen(checked):
    out = checked(states=["position", "speed"], f={"position": "speed"}, h="speed")
    assert "not observable, rank 1 of 2; y does not determine position" in out
    assert "{position} is not measured" in out


def test_a_resistance_shows_only_while_the_current_changes(checked):
    out = checked(states=["v", "r"], inputs=["i"], u0=2.5, f={"v": "i / 350"}, h="v + r * i")
    assert "held at u0: not observable, rank 1 of 2; y does not determine v, r" in out
    assert "in motion from there: observable, rank 2 of 2" in out


def test_the_factors_of_a_product_cannot_be_told_apart(checked):
    out = checked(states=["level", "gain", "bias"], f={"level": "-level"}, h="gain * level + bias")
    assert "in motion from there: not observable, rank 2 of 3; y does not determine level, gain\n" in out


def test_a_model_with_no_tangent_at_its_start(checked):
    assert "held at u0: not known" in checked(states=["a"], x0=0, f="1", h="sqrt(a)")


def test_rounding_in_a_derivative_does_not_show_a_state(checked):
    circling = {"states": ["r", "angle"], "f": {"angle": "3", "r": "-0.1 * r"}, "x0": [2, 0.7]}
    out = checked(**circling, h="hypot(r * cos(angle), r * sin(angle))")
    assert out.count("not observable, rank 1 of 2; y does not determine angle") == 2
    upright = checked(states=["angle", "w"], f=["w", "-sin(angle)"], h="cos(angle)", x0=["pi", 0])
    assert "held at u0: not observable, rank 0 of 2" in upright
    assert "in motion from there: observable" in upright


@pytest.mark.parametrize("h", ["interp(a, [0, 1, 2], [0, 1, 5])", "min(a, 1) + 2 * a", "1e-30 * sin(a)"])
@pytest.mark.parametrize("spread", [0, 1])
def test_a_kink_or_a_small_slope_is_not_taken_for_rounding(checked, h, spread):
    assert checked(states=["a"], f="0", h=h, P0=spread).count(": observable, rank 1 of 1") == 2


@pytest.mark.parametrize(
    ("kind", "hertz", "rank"),
    [
        ("KalmanFilter", 100, 1),
        ("KalmanFilter", 50, 1),
        ("KalmanFilter", 49, 2),
        ("KalmanBucyFilter", 100, 2),
    ],
)
def test_sampling_hides_a_mode_that_turns_by_half_turns(checked, kind, hertz, rank):
    a = [[0, 1], [-((2 * np.pi * hertz) ** 2), 0]]
    assert f"rank {rank} of 2" in checked(type=kind, A=a, C=[1, 0])
