import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import blockstep
from blockstep import InputError, SimulationError

from support import fed, run_both

CHARGING = {"on": {"gate": 1, "derivative": "(1 - v) / 0.3"}, "off": {"gate": 0, "derivative": "-v / 0.7"}}


def circuit(modes, states=("v",), **more):
    return {"type": "SwitchedLinear", "states": list(states), "modes": modes, **more}


def with_pwm(block, duty, step, stop, **pwm):
    return {
        "solver": {"step": step, "stop": stop},
        "blocks": {
            "duty": {"type": "Constant", "value": duty},
            "pwm": {"type": "PWM", "frequency": 1, "mode": "averaged", **pwm},
            "block": block,
        },
        "connections": ["duty -> pwm -> block.gate"],
    }


@pytest.mark.parametrize(("step", "carrier"), [(1, "sawtooth"), (0.1, "sawtooth"), (0.1, "triangle")])
def test_an_edge_within_a_step_is_not_rounded(step, carrier):
    duty, v = 0.237, [0.0]
    before = (1 - duty) / 2 if carrier == "triangle" else 0
    for _ in range(3):
        top = 1 + (v[-1] * np.exp(-before / 0.7) - 1) * np.exp(-duty / 0.3)
        v.append(top * np.exp(-(1 - duty - before) / 0.7))
    result = run_both(with_pwm(circuit(CHARGING), duty, step, 3, carrier=carrier))
    np.testing.assert_allclose(result["block.v"][:: round(1 / step)], v, atol=1e-9)


@pytest.mark.parametrize("step", [0.05, 4.0])
def test_a_diode_stops_a_resonant_charge_at_twice_the_source(step):
    modes = {
        "conducting": {"derivative": ["1 - v", "i"], "holds": "i"},
        "blocking": {"derivative": [0, 0], "holds": "v - 1", "entry": [0, "v"]},
    }
    result = run_both(fed(circuit(modes, "iv"), step=step, stop=8))
    np.testing.assert_allclose(result["block.v"], 1 - np.cos(np.minimum(result.time, np.pi)), atol=1e-9)
    np.testing.assert_array_equal(result["block.mode"], result.time > np.pi)


def test_the_mean_readout_is_the_integral_over_the_last_step():
    block = circuit({"only": {"derivative": ["-v", "i"]}}, "iv", initial=[1, 0], readout="mean")
    result = run_both(fed(block, step=0.5, stop=5))
    np.testing.assert_allclose(result["block.i"], [1, *np.diff(np.sin(result.time)) / 0.5], atol=1e-9)


def test_a_stiff_and_badly_scaled_circuit_matches_the_matrix_exponential():
    modes = {"only": {"derivative": ["(E - v - 20 * i) / 1e-3", "i / 1e-12"]}}
    result = blockstep.load(fed(circuit(modes, "iv", inputs=["E"]), {"E": "5"}, step=1e-5, stop=1e-4)).run()
    generator = np.array([[-20e3, -1e3, 5e3], [1e12, 0, 0], [0, 0, 0]])
    np.testing.assert_allclose(result["block.v"], [expm(generator * t)[1, 2] for t in result.time], atol=1e-6)


def test_two_gates_switch_at_their_own_instants():
    modes = {
        f"m{a}{b}": {"gate": [a, b], "derivative": a + 10 * b + 100 * a * b} for a in (0, 1) for b in (0, 1)
    }
    result = run_both(fed(circuit(modes), {"gate": "[0.25, 0.6]"}, step=1, stop=2))
    np.testing.assert_allclose(result["block.v"], np.arange(3) * (0.25 + 6 + 25))


def test_a_bridge_rectifier_matches_a_fine_integration():
    """Three modes share no gate, and the source is an oscillator among the states."""
    source = ["c", "-s"]
    modes = {
        "forward": {"derivative": [*source, "(s - v - i) * 5", "i - v / 4"], "holds": "i"},
        "reverse": {"derivative": [*source, "(s + v - i) * 5", "-i - v / 4"], "holds": "-i"},
        "idle": {
            "derivative": [*source, 0, "-v / 4"],
            "holds": ["v - s", "v + s"],
            "entry": ["s", "c", 0, "v"],
        },
    }
    result = blockstep.load(fed(circuit(modes, "sciv", initial=[0, 1, 0, 0]), step=0.25, stop=10)).run()

    def slopes(t, x):  # diodes that leak a little
        return [(np.sin(t) - np.clip(1e6 * x[0], -x[1], x[1]) - x[0]) * 5, abs(x[0]) - x[1] / 4]

    expected = solve_ivp(slopes, (0, 10), [0, 0], "LSODA", result.time, rtol=1e-8, atol=1e-10, max_step=0.01)
    np.testing.assert_allclose([result["block.i"], result["block.v"]], expected.y, atol=2e-5)
    assert set(result["block.mode"]) == {0, 1, 2}


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        ({"a": {"derivative": "v * v"}}, "mode 'a': derivative is not linear"),
        ({"a": {"derivative": "abs(v)"}}, "not linear"),
        ({"a": {"derivative": "-v", "holds": "v > 0"}}, "holds is not linear"),
        ({"a": {"derivative": "-w"}}, "unknown name 'w'"),
        ({"a": {"derivative": ["v", 1]}}, "has 2 value"),
        ({"a": {"derivative": "v", "gate": 0.5}}, "each 0 or 1"),
        ({}, "no modes"),
    ],
)
def test_bad_modes_are_refused(modes, message):
    with pytest.raises(InputError, match=message):
        blockstep.load(fed(circuit(modes)))


@pytest.mark.parametrize(
    ("modes", "feed"),
    [
        ({"on": CHARGING["on"]}, {"gate": "t < 0.5"}),
        ({"up": {"derivative": 1, "holds": "0.4 - v"}, "down": {"derivative": -1, "holds": "v - 0.4"}}, {}),
    ],
)
def test_a_circuit_with_no_way_on_fails_and_says_so(modes, feed):
    with pytest.raises(SimulationError, match="no mode fits"):
        blockstep.load(fed(circuit(modes), feed)).run()


def test_a_gate_that_is_not_a_number_fails_the_run():
    diagram = fed(circuit(CHARGING), {"gate": "sqrt(0.5 - t)"}) | {"log": {"v": "block.v"}}
    with pytest.raises(SimulationError):
        blockstep.load(diagram).run()
