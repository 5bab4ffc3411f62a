import numpy as np
import pytest
from scipy import stats

from support import assert_close, response

WINDOW = {"start": 0.1, "duration": 0.2}
ADC = {"type": "ADC", "bits": 3, "lower": -1, "upper": 1}


@pytest.mark.parametrize(
    ("block", "inputs", "expected"),
    [
        (ADC, [-5, -0.1, 0.125, 0.7, 5], [-1, 0, 0.25, 0.75, 0.75]),
        (ADC | {"rounding": "floor", "reading": "code"}, [-5, -0.1, 0.125, 0.7, 5], [0, 3, 4, 6, 7]),
        ({"type": "StuckFault", **WINDOW}, [1, 2, 3, 4], [1, 2, 2, 4]),
        ({"type": "StuckFault"}, [1, 2], [1, 1]),
        ({"type": "StuckFault", "start": ["inf", 0.1], "value": 9}, [1, 2], [[1, 1], [2, 9]]),
        ({"type": "DropoutFault", **WINDOW}, [1, 2, 3, 4], [1, 1, 1, 4]),
        ({"type": "DropoutFault", "value": 0, **WINDOW}, [1, 2, 3, 4], [1, 0, 0, 4]),
        ({"type": "DriftFault", "slope": 10, "offset": 5, **WINDOW}, [1, 2, 3, 4], [1, 7, 9, 4]),
        ({"type": "DriftFault", "slope": 10, "start": "inf"}, [1, 2], [1, 2]),
        ({"type": "NoiseSpread", "factor": 2, "offset": 1}, [1, 2], [3, 5]),
    ],
)
def test_samples(block, inputs, expected):
    assert_close(response(block, inputs), expected)


def test_dropouts_are_as_likely_as_asked_and_independent():
    lost = response({"type": "DropoutFault", "probability": [0.2, 0.5], "value": 0}, "1", stop=1000) == 0
    for events, probability in ((lost[:, 0], 0.2), (lost[:, 1], 0.5), (lost.all(1), 0.1)):
        assert stats.binomtest(events.sum(), len(events), probability).pvalue > 0.001


def test_sensor_noise_is_normal():
    noise = response({"type": "NoiseSpread", "sigma": 2}, "3", stop=1000)
    assert stats.kstest(noise, stats.norm(3, 2).cdf).pvalue > 0.001


def test_link_capacitors_in_series():
    block = {"type": "DcLinkCapacitor", "capacitance": [3, 6], "initial": 5}
    assert_close(response(block, {"i_in": "4 * t", "i_out": "2"}), np.polyval([1, -1, 5], np.arange(11) / 10))


def test_an_idle_bridge_draws_the_current_of_its_inductors():
    block = {"type": "PfcSource", "voltage": 100, "inductance": 0.01, "resistance": 2}
    i_dc, i_grid, u_grid = response(block, {"duty": "[0.5, 0.5, 0.5]", "u_dc": "700"}, 1e-4, 0.2)
    voltage = 100 * np.sqrt(2) * np.exp(-2j * np.pi / 3 * np.arange(3))
    assert_close(u_grid[-1], voltage.imag, 1e-9)
    assert_close(i_grid[-1], (voltage / (2 + 1j * np.pi)).imag, 1e-6)
    assert_close(i_dc, 0, 1e-9)


def test_efficiency_is_held_outside_its_table():
    assert_close(response({"type": "EfficiencyLUT"}, [-1, 750, 2e4]), [0.8, 0.9, 0.965])
