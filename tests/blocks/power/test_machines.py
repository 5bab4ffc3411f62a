"""The machines, against their phasor diagrams and the balance of energy."""

import math

import numpy as np
import pytest
from scipy.integrate import simpson

import blockstep

from support import assert_close, response

PMSM = {"type": "PMSM", "pole_pairs": 3, "Rs": 1.5, "Ld": 0.012, "Lq": 0.02, "flux": 0.45}
CAGE = {"type": "InductionMachine", "pole_pairs": 2, "Rs": 2.8, "Rr": 2.2, "Lm": 0.24}
CAGE |= {"Lls": 0.011, "Llr": 0.015}
LAGS = math.tau / 3 * np.arange(3)


def supply(peak, omega, phase=0.0):
    return f"{peak} * cos({omega} * t + {phase} - 2 * pi / 3 * [0, 1, 2])"


def vector(phases):
    return 2 / 3 * phases @ np.exp(1j * LAGS)


@pytest.mark.parametrize("speed", [100, -60])
def test_pmsm_steady_state(speed):
    omega, i_d, i_q = 3 * speed, -2.0, 5.0
    v = complex(1.5 * i_d - omega * 0.02 * i_q, 1.5 * i_q + omega * (0.012 * i_d + 0.45))
    block = PMSM | {"inertia": "inf", "initial_speed": speed, "initial_angle": 1}
    inputs = {"voltage": supply(abs(v), omega, np.angle(v) + 1) + " + 50", "load": "0"}
    current, _, angle, torque, dq = response(block, inputs, 5e-5, 0.25)
    rotor = np.exp(1j * (omega * 0.25 + 1))
    assert dq[-1] == pytest.approx([i_d, i_q], rel=1e-6)
    assert vector(current[-1]) == pytest.approx(complex(i_d, i_q) * rotor, rel=1e-6)
    assert angle[-1] == pytest.approx(np.angle(rotor))
    assert torque[-1] == pytest.approx(1.5 * 3 * (0.45 - 0.008 * i_d) * i_q, rel=1e-6)


@pytest.mark.parametrize("slip", [0.04, -0.03, 0.3])
def test_induction_machine_follows_its_equivalent_circuit(slip):
    omega = 100 * math.pi
    rotor, magnetising = 2.2 / slip + 0.015j * omega, 0.24j * omega
    i_s = 325 / (2.8 + 0.011j * omega + 1 / (1 / rotor + 1 / magnetising))
    i_r = i_s * magnetising / (rotor + magnetising)
    block = CAGE | {"inertia": "inf", "initial_speed": (1 - slip) * omega / 2}
    inputs = {"voltage": supply(325, omega), "load": "0"}
    current, _, flux, torque, frequency = response(block, inputs, 5e-5, 1)
    assert vector(current[-1]) == pytest.approx(i_s, rel=1e-6)
    assert complex(*flux[-1]) == pytest.approx(0.24 * i_s - 0.255 * i_r, rel=1e-6)
    assert torque[-1] == pytest.approx(1.5 * abs(i_r) ** 2 * 2.2 / slip / (omega / 2), rel=1e-6)
    assert frequency[-1] == pytest.approx(50, rel=1e-6)


@pytest.mark.parametrize("machine", [PMSM, CAGE], ids=["pmsm", "induction"])
def test_energy_is_conserved_in_a_start_on_the_line(machine):
    block = machine | {"inertia": 0.02, "friction": 0.01}
    current, speed, *others = response(block, {"voltage": supply(100, 90), "load": "3"}, 2e-5, 0.2)
    time = 2e-5 * np.arange(len(speed))
    losses = machine["Rs"] * np.sum(current**2, axis=1) + (3 + 0.01 * speed) * speed
    if machine is PMSM:
        magnetic = 0.75 * others[-1][-1] ** 2 @ [0.012, 0.02]
    else:
        i_s = vector(current)
        i_r = (others[0] @ [1, 1j] - 0.24 * i_s) / 0.255
        losses += 1.5 * 2.2 * abs(i_r) ** 2
        magnetic = 0.75 * (0.011 * abs(i_s) ** 2 + 0.015 * abs(i_r) ** 2 + 0.24 * abs(i_s + i_r) ** 2)[-1]
    supplied = np.sum(100 * np.cos(90 * time[:, None] - LAGS) * current, axis=1)
    assert simpson(supplied - losses, x=time) == pytest.approx(magnetic + 0.01 * speed[-1] ** 2, rel=1e-6)


def test_a_direct_current_is_the_same_at_any_speed():
    for speed in (0, 20):
        block = CAGE | {"inertia": "inf", "initial_speed": speed}
        current, *_ = response(block, {"voltage": supply(14, 0), "load": "0"}, 1e-3, 4)
        assert vector(current[-1]) == pytest.approx(14 / 2.8, rel=1e-6)


def test_the_inverter_shortens_a_command_and_keeps_its_direction():
    inputs = {"command": "[300, 400] * t", "current": "[0, 0, 0]"}
    voltage = response({"type": "AveragedInverter", "u_dc": "250 * sqrt(3)"}, inputs)
    assert_close(vector(voltage), (300 + 400j) * np.minimum(np.linspace(0, 1, 11), 0.5))


def test_the_inverter_drops_voltage_against_the_current():
    block = {"type": "AveragedInverter", "u_dc": 100, "drop": 2}
    assert_close(response(block, {"command": "[10, 0]", "current": "[9, -9, 0]"})[0], [8, -3, -5])


def test_half_a_pole_pair_is_refused():
    with pytest.raises(blockstep.InputError, match="half the number of poles"):
        response(PMSM | {"inertia": 1, "pole_pairs": 1.5}, {"voltage": supply(1, 1), "load": "0"})
