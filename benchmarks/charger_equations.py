"""The charger's equations for the Python rivals. `xp` is numpy or jax.numpy."""

import math

import numpy as np

STEP, TS, TAU, CAPACITANCE, PEAK = 12.5e-6, 50e-6, 2 / (math.pi * 40e3), 470e-6, 230 * math.sqrt(2)
ALPHA = math.exp(-TS / TAU)
A = np.array([[1, 0, -TS / CAPACITANCE], [1 - ALPHA, ALPHA, 0], [0, 0, 1]])
B = np.array([TS / CAPACITANCE, 0, 0])
PHASES = np.array([0, -2, 2]) * math.pi / 3
POWERS = np.array([0, 500, 1e3, 2e3, 4e3, 7e3, 11e3])
EFFICIENCIES = np.array([0.80, 0.88, 0.92, 0.95, 0.968, 0.972, 0.965])
ZONES = [(0.36, 0.39), (0.70, 0.73), (1.46, 1.50)]


def grid(xp, t):
    return PEAK * xp.sin(100 * math.pi * t + PHASES)


def load_current(xp, t, u):
    power = 11e3 * xp.clip((t - 0.3) / 0.45, 0, 1)
    return power / xp.interp(power, POWERS, EFFICIENCIES) / u


def slope(xp, t, x, duty, fac_capacitor=1.0):
    """x = [three phase currents, link voltage, filtered voltage]"""
    i, u = x[:3], x[3]
    di = (grid(xp, t) - 0.05 * i - (duty - duty.sum() / 3) * u) / 500e-6
    du = ((duty * i).sum() - load_current(xp, t, u)) / (CAPACITANCE * fac_capacitor)
    return xp.concatenate([di, xp.array([du, (u - x[4]) / TAU])])


def duties(xp, t, peak, i_meas, u_meas):
    u_grid = grid(xp, t)
    return xp.clip(0.5 + (u_grid - 3 * (peak * u_grid / PEAK - i_meas)) / u_meas, 0, 1)


def kalman(xp, prior, p, q, u_meas, i_pfc):
    """The estimate, and the next prior with its covariance."""
    gain = p[:, 1] / (p[1, 1] + (19 / 6) ** 2)
    estimate = prior + gain * (u_meas - prior[1])
    return estimate, A @ estimate + B * i_pfc, A @ (p - xp.outer(gain, p[1])) @ A.T + np.diag(q)
