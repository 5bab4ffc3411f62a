"""The PMSM, the induction motor and the two-mass drive, against their targets over several runs."""

import numpy as np
import pytest

import blockstep


def draws(name, use=None, **changes):
    return blockstep.load(name, set=changes, use=use).study("noise", runs=4).table


def swept(name, parameter, values):
    study = {"type": "sweep", "vary": {parameter: values}, "noise": "own"}
    return blockstep.load({"extends": name, "studies": {"swept": study}}).study("swept").table


def test_the_sensorless_pmsm_holds_its_speed_within_one_per_cent():
    table = draws("pmsm")
    assert set(table["observer"]) == {"ekf", "two_stage", "back_emf"}
    assert table["passed"].all()
    assert table.filter(regex="speed_error|estimate_error").to_numpy().max() < 1


def test_the_pmsm_is_closed_on_its_estimates():
    """An observer that starts 60° off puts the current 60° off."""
    result = blockstep.load("pmsm", set={"start_angle": "60 deg"}).run()
    i_d, i_q = result["i_dq"][10:30].mean(axis=0)
    assert np.degrees(np.arctan2(i_d, i_q)) == pytest.approx(60, abs=15)


def test_the_pmsm_keeps_control_at_each_fault_of_its_encoder():
    table = draws("pmsm_fault_tolerant")
    assert len(set(table["encoder/fault"])) == 4
    assert table["passed"].all()


def test_the_encoder_may_die_at_any_moment():
    table = swept("pmsm_fault_tolerant", "fault_time", [0.01, 0.2, 0.61, 1.22, 1.24, 1.26, 1.28, 1.6])
    assert (table["alarm"] == 1).all()
    assert (table["false_alarm"] == 0).all()
    assert table["angle_error"].max() < 45  # over 70 % of the torque is left
    assert table["speed_error_braking"].max() < 1


def test_without_the_vote_the_fault_ends_control():
    wires = ["encoder.speed -> controller.speed", "encoder.angle -> controller.angle"]
    result = blockstep.load({"extends": "pmsm_fault_tolerant", "connections": wires}).run()
    assert result.metrics["speed_error_motoring"] < 1 < result.metrics["fault_speed_error"] / 10


def test_a_warm_induction_motor_needs_its_resistances_estimated():
    table = draws("induction_motor").set_index("observer")
    assert table.loc[["braided", "joint"], "passed"].all()
    slip = 100 * (1500 - 1430) / 1430
    assert table.loc["ekf", "speed_error_fast"].to_numpy() == pytest.approx(0.25 * slip, rel=0.15)


def test_the_plain_filter_meets_the_targets_with_the_right_resistances():
    assert draws("induction_motor", {"observer": "ekf"}, fac_stator=1, fac_rotor=1)["passed"].all()


def test_the_ripple_keeps_the_rotor_resistance_from_drifting():
    blocks = {"frequency": {"values": "[0, 0, 50, 50, last]"}, "load": {"times": [0, 1.5, 100]}}
    diagram = {"extends": "induction_motor", "parameters": {"last": 50}, "blocks": blocks}
    diagram["studies"] = {"long": {"type": "sweep", "vary": {"last": [10, 25, 50]}}}
    table = blockstep.load(diagram, set={"solver.stop": 60}).study("long").table
    assert table["rotor_error"].max() < 10


def test_the_estimates_fail_at_zero_stator_frequency_and_recover():
    table = swept("induction_motor_dc", "dwell_frequency", [0, 0, 1, 1])
    blind, turning = table[:2], table[2:]
    assert blind["dwell_speed"].min() > 1 > turning["dwell_speed"].max()
    assert blind["dwell_load"].min() > 5 > turning["dwell_load"].max()
    assert table["passed"].all()


def test_the_two_mass_observers_meet_their_targets():
    table = draws("two_mass")
    assert set(table["observer"]) == {"kalman", "luenberger", "ekf"}
    assert table["passed"].all()


def test_the_two_mass_ekf_finds_the_inertia():
    diagram = {"extends": "two_mass", "log": {"lightness": "observer/filter.lightness"}}
    result = blockstep.load(diagram, use={"observer": "ekf"}).run()
    assert 1 / result["lightness"][np.searchsorted(result.time, 2.2)] == pytest.approx(1.25, rel=0.05)
