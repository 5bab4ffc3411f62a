import numpy as np
import pytest
from scipy import signal

from support import assert_close, response

RANDOM = np.random.default_rng(0)
ABC, ANGLE = RANDOM.normal(size=(20, 3)), RANDOM.uniform(-9, 9, 20)
SHIFTS = np.array([0, 2, 4]) * np.pi / 3
SPACE_VECTOR = 2 / 3 * ABC @ np.exp(1j * SHIFTS)


@pytest.mark.parametrize(("sequence", "sign"), [("positive", 1), ("negative", -1)])
def test_source(sequence, sign):
    block = {
        "type": "ThreePhaseSource",
        "amplitude": [1, 2, 3],
        "frequency": 0.7,
        "phase": 1,
        "sequence": sequence,
    }
    angle = 1.4 * np.pi * np.arange(11)[:, None] / 10 + 1
    assert_close(response(block), [1, 2, 3] * np.sin(angle - sign * SHIFTS))


def test_clarke_gives_the_space_vector():
    expected = np.c_[SPACE_VECTOR.real, SPACE_VECTOR.imag, ABC.mean(1)]
    assert_close(response({"type": "ClarkeTransform", "zero": True}, ABC), expected)
    assert_close(response({"type": "InverseClarkeTransform"}, expected[:, :2]), ABC - expected[:, 2:])


def test_power_scaling_keeps_the_power():
    options = {"zero": True, "scaling": "power"}
    out = response({"type": "ClarkeTransform", **options}, ABC)
    assert_close(out @ out.T, ABC @ ABC.T)
    assert_close(response({"type": "InverseClarkeTransform", **options}, out), ABC)


@pytest.mark.parametrize(("alignment", "turn"), [("d", 1), ("q", 1j)])
@pytest.mark.parametrize("frame", ["abc", "alpha_beta"])
def test_park_and_back(alignment, turn, frame):
    options = {"alignment": alignment, "frame": frame, "zero": True}
    given = ABC if frame == "abc" else np.c_[SPACE_VECTOR.real, SPACE_VECTOR.imag, ABC.mean(1)]
    rotating = SPACE_VECTOR * np.exp(-1j * ANGLE) * turn
    out = response({"type": "ParkTransform", **options}, {"in": given, "angle": ANGLE})
    assert_close(out, np.c_[rotating.real, rotating.imag, ABC.mean(1)])
    assert_close(response({"type": "InverseParkTransform", **options}, {"in": out, "angle": ANGLE}), given)


@pytest.mark.parametrize("sample_time", [0, 1e-4])
@pytest.mark.parametrize(
    ("alignment", "feed"),
    [("d", "cos(W)"), ("q", "sin(W)"), ("d", "[cos(W), sin(W)]"), ("q", "sin(W - [0, 2, 4] * pi / 3)")],
)
def test_pll_locks_off_its_nominal_frequency(alignment, feed, sample_time):
    block = {"type": "PLL", "alignment": alignment, "sample_time": sample_time}
    angle, frequency, amplitude = response(
        block, "325 * " + feed.replace("W", "2 * pi * 52.25 * t + 2"), 1e-4, 1
    )
    assert_close([angle[-1], frequency[-1], amplitude[-1]], [np.pi / 2 + 2, 52.25, 325], 1e-6)
    assert 0 <= angle.min() < angle.max() < 2 * np.pi


def test_pll_follows_its_linear_model_after_a_small_jump():
    time = np.arange(1001) / 1e4
    angle, _, _ = response({"type": "PLL"}, "cos(100 * pi * t + 1e-3 - [0, 2, 4] * pi / 3)", 1e-4, 0.1)
    expected = signal.step(([180, 3200], [1, 180, 3200]), T=time)[1]
    assert_close((np.unwrap(angle) - 100 * np.pi * time) / 1e-3, expected, 1e-6)


def test_pll_runs_free_without_a_signal():
    assert_close(response({"type": "PLL"}, "[0, 0, 0]", 1e-3)[1], 50)
