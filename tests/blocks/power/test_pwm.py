import numpy as np
import pytest

import blockstep

from support import assert_close, fed, response


@pytest.mark.parametrize(
    ("options", "feed", "expected"),
    [
        ({}, "0.4", [1, 1, 0, 0, 0] * 2),
        ({}, "0.5", [1, 1, 1, 0, 0] * 2),
        ({}, "-1 if t < 0.5 else 2", [0] * 5 + [1] * 5),
        ({"carrier": "triangle"}, "0.6", [0, 1, 1, 1, 0] * 2),
        ({"delay": 0.7}, "0.4", [0] * 7 + [1, 1, 0]),
        ({}, "0.2 if t < 0.1 else 0.8", [1, 0, 0, 0, 0, 1, 1, 1, 1, 0]),
        ({"sampling": "natural"}, "0.2 if t < 0.1 else 0.8", [1, 1, 1, 1, 0] * 2),
        ({"mode": "averaged"}, "0.5", [1, 1, 0.5, 0, 0] * 2),
        ({"mode": "averaged", "carrier": "triangle"}, "0.5", [0, 0.75, 1, 0.75, 0] * 2),
        ({"mode": "averaged"}, "0.2 if t < 0.5 else 0.7", [1, 0, 0, 0, 0, 1, 1, 1, 0.5, 0]),
        ({"mode": "averaged", "delay": 0.25}, "0.4", [0, 0, 0.5, 1, 0.5] * 2),
    ],
)
def test_pulses(options, feed, expected):
    assert_close(response({"type": "PWM", "frequency": 2, **options}, feed, stop=0.9), expected)


def test_no_edge_slips_in_a_long_run():
    out = response({"type": "PWM", "frequency": 1e5}, "[0.3, 0.57]", step=1e-7, stop=0.05)
    np.testing.assert_array_equal(out, np.arange(len(out))[:, None] % 100 < [30, 57])


@pytest.mark.parametrize("carrier", ["sawtooth", "triangle"])
@pytest.mark.parametrize("frequency", [0.37, 3.3, 10])
def test_averaged_area_is_exact_at_any_step(carrier, frequency):
    duty = [0, 0.0123, 0.5, 0.987, 1]
    block = {"type": "PWM", "frequency": frequency, "mode": "averaged", "carrier": carrier}
    assert_close(response(block, str(duty), stop=99.9).mean(0), duty, 1e-10)


def test_it_switches_faster_than_its_controller():
    diagram = fed({"type": "PWM", "frequency": 2}, "0.4", stop=0.9)
    diagram["blocks"]["feed"]["sample_time"] = 0.5
    assert_close(blockstep.load(diagram).run()["block"], [1, 1, 0, 0, 0] * 2)


def test_coarse_rounding_gets_a_notice():
    with pytest.warns(blockstep.Notice, match="only 10 steps, so the duty is rounded by up to 10 %"):
        blockstep.load(fed({"type": "PWM", "frequency": 1}, "0.5"))
