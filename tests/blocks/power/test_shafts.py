"""The two-mass shaft, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import simpson

from support import assert_close, response

SHAFT = {"type": "TwoMassShaft", "motor_inertia": 0.01, "load_inertia": 0.03, "stiffness": 75}
TIME = np.linspace(0, 0.2, 2001)


def test_a_step_of_torque_rings_at_the_resonance():
    motor, load, shaft = response(SHAFT, {"torque": "4", "load": "0"}, 1e-4, 0.2)
    assert_close(shaft, 3 * (1 - np.cos(100 * TIME)), 1e-7)
    assert_close(0.01 * motor + 0.03 * load, 4 * TIME)


def test_energy_is_conserved():
    block = SHAFT | {"damping": 0.1, "friction": 0.05}
    motor, load, shaft = response(block, {"torque": "4", "load": "1"}, 1e-4, 0.2)
    kept = 4 * motor - (1 + 0.05 * load) * load - 0.1 * (motor - load) ** 2
    spring = (shaft - 0.1 * (motor - load)) ** 2 / (2 * 75)
    assert simpson(kept, x=TIME) == pytest.approx((0.005 * motor**2 + 0.015 * load**2 + spring)[-1])


def test_the_load_waits_for_the_backlash_and_is_never_pulled_back():
    block = SHAFT | {"damping": 0.1, "backlash": 0.4}
    _, load, shaft = response(block, {"torque": "4", "load": "0"}, 1e-4, 0.2)
    assert TIME[np.argmax(load > 0)] == pytest.approx(np.sqrt(0.4 * 0.01 / 4), abs=1e-4)
    assert shaft.min() == 0
