"""How well a least-squares fit determines its values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

FLAT = 1e-5  # a direction whose effect is this much below the strongest is lost in the finite differences


def correlation_length(residual: Any) -> float:
    """How many samples count as one: the sum of the autocorrelation over the lags until it turns negative."""
    count = len(residual)
    products = np.fft.irfft(np.abs(np.fft.rfft(residual, 2 * count)) ** 2)[:count]
    if not products[0] > 0:
        return 1.0
    end = np.argmax(np.append(products, 0) <= 0)
    return float(2 * products[:end].sum() / products[0] - 1)


def standard_errors(jacobian: Any, residuals: Sequence[Any]) -> Any:
    """One for each column, and infinite where the data cannot tell a value from others.

    Each record's residuals count with their own size and correlation, since a model's error is seldom white.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    scaled = jacobian / (norms := np.where(norms > 0, norms, 1.0))
    strengths, directions = np.linalg.eigh(scaled.T @ scaled)
    seen = strengths > FLAT**2 * strengths.max()
    inverse = (directions[:, seen] / strengths[seen]) @ directions[:, seen].T
    parts = np.split(scaled, np.cumsum([len(residual) for residual in residuals])[:-1])
    noise = sum(
        np.mean(r**2) * correlation_length(r) * j.T @ j for j, r in zip(parts, residuals, strict=True)
    )
    if (spare := len(jacobian) - seen.sum()) <= 0:
        return np.full(len(norms), np.inf)
    variances = np.abs(np.diag(inverse @ noise @ inverse)) * len(jacobian) / spare
    return np.where(np.linalg.norm(directions[:, ~seen], axis=1) > 1e-3, np.inf, np.sqrt(variances) / norms)
