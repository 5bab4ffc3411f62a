"""The grid's voltage, against its spectrum and its symmetrical components."""

import numpy as np
import pytest

import blockstep

from support import assert_close, response

TURNS = np.exp(2j * np.pi / 3 * np.arange(3))


def spectrum(voltage):
    """Of the space vector over one period, by signed order."""
    return np.fft.fft(2 / 3 * voltage[:200] @ TURNS) / 200


def test_harmonics_have_their_natural_sequence():
    block = {"type": "GridVoltage", "harmonics": [[3, 0.2, 0], [5, 0.05, 1], [7, 0.04, 2]]}
    voltage, *_ = response(block, {"amplitude": "100", "frequency": "50"}, 1e-4, 0.02)
    expected = np.zeros(200, complex)
    expected[[1, -5, 7]] = 100, 5 * np.exp(-1j), 4 * np.exp(2j)
    assert_close(spectrum(voltage), expected, 1e-9)
    assert voltage.mean(axis=1).max() == pytest.approx(20)


def test_the_outputs_are_the_positive_sequence_of_a_sag():
    inputs = {"amplitude": "[40, 100, 70]", "frequency": "50"}
    voltage, angle, positive = response({"type": "GridVoltage", "initial": 2}, inputs, 1e-4, 0.02)
    assert spectrum(voltage)[1] == pytest.approx(positive[0] * np.exp(1j * angle[0]))


def test_the_angle_is_the_integral_of_the_frequency():
    _, angle, _ = response("GridVoltage", {"amplitude": "1", "frequency": "1 + t"}, 0.01, 1)
    time = np.linspace(0, 1, 101)
    assert_close(np.unwrap(angle), 2 * np.pi * (time + time**2 / 2))


@pytest.mark.parametrize(
    ("block", "amplitude", "remedy"),
    [({"harmonics": [5, 7]}, "1", "order, share, phase"), ({}, "[1, 2]", "one amplitude for all")],
)
def test_refusals(block, amplitude, remedy):
    with pytest.raises(blockstep.InputError, match=remedy):
        response({"type": "GridVoltage", **block}, {"amplitude": amplitude, "frequency": "50"})
