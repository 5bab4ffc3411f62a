"""The supercapacitor's observers against the paper's errors, and on a measured discharge."""

import numpy as np
import pytest

import blockstep

from support import shared_data

pytestmark = pytest.mark.filterwarnings("error::blockstep.Notice")
CASES = {  # the paper's mean error in %, and the first and last state of energy
    "supercapacitor": (0.473, 0, 1),
    "supercapacitor_b": (0.512, 0.9, 0),
    "supercapacitor_c": (0.621, 0.5, 0.5),
    "supercapacitor_d": (0.813, 0, 1),
}


def run(diagram, observer, **values):
    return blockstep.load(diagram, set=values, use={"observer": observer}).run()


@pytest.mark.parametrize("observer", ["kf", "ekf", "ukf", "seven_states"])
@pytest.mark.parametrize("case", CASES)
def test_the_four_cases(case, observer):
    result, (paper, first, last) = run(case, observer), CASES[case]
    np.testing.assert_allclose(result["soe_true"][[0, -1]], [first, last], atol=2e-3)
    assert result.metrics["soe_error"] < paper
    if observer != "kf":
        assert result.metrics["c_error"] < 0.5
    if observer != "kf" and case != "supercapacitor_d":
        np.testing.assert_allclose(result["rs_est"][result.time >= 100], 3.3e-3, rtol=0.005)
        assert result["soh_est"][-1] == pytest.approx((2 * 3.2 - 3.3) / 3.2, abs=0.005)


def test_a_constant_current_does_not_identify_the_resistance():
    assert run("supercapacitor", "ukf", rest=1e-9, **{"load.values": [2.5, 2.5]}).metrics["rs_error"] > 10


@pytest.mark.parametrize("observer", ["ekf", "ukf", "seven_states"])
def test_the_measured_discharge(observer):
    result = run("supercapacitor_replay", observer, file=shared_data("supercap/maxwell_25F_3A.csv"))
    assert result["c_est"][0] == pytest.approx(20)
    assert result.metrics["capacitance"] == pytest.approx(26.5, rel=0.03)
    assert result.metrics["resistance"] == pytest.approx(0.025, rel=0.1)  # its rating


def test_a_log_with_its_own_current(tmp_path):
    time = np.arange(2000) / 100
    drawn = 2.0 * (time % 4 >= 1)
    voltage = 2.8 - (np.cumsum(drawn) - drawn) / 100 / 28 - 0.03 * drawn
    rows, path = np.column_stack([time, voltage, drawn]), tmp_path / "log.csv"
    np.savetxt(path, rows, delimiter=",", header="time,voltage,current", comments="")
    diagram = blockstep.load(
        "supercapacitor_replay", set={"file": path, "charge_sign": -1}, use={"load": "logged"}
    )
    assert diagram.run().metrics == pytest.approx({"capacitance": 28, "resistance": 0.03}, rel=0.01)
