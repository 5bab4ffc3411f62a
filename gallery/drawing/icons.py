"""Small graphs that stand for sources and nonlinear blocks, by the name of the type."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

Stroke: TypeAlias = tuple[tuple[float, float], ...]  # within -1 ... 1, with y upwards


def _curve(function: Callable[[float], float]) -> Stroke:
    return tuple((k / 16, function(k / 16)) for k in range(-16, 17))


def _stairs(*levels: float) -> Stroke:
    return tuple((2 * (k + end) / len(levels) - 1, y) for k, y in enumerate(levels) for end in (0, 1))


_NOISE = (_stairs(0.1, 0.8, -0.5, 0.4, -0.9, -0.1, 1, -0.4),)
_LIMITS = (((-1, -0.9), (-0.45, -0.9), (0.45, 0.9), (1, 0.9)),)
_DIAL = tuple((0.7 * math.cos(k * math.pi / 12), math.sin(k * math.pi / 12)) for k in range(25))
ICONS: dict[str, tuple[Stroke, ...]] = {
    "Backlash": (((-1, -1), (-0.2, -1), (1, 1), (0.2, 1), (-1, -1)),),
    "BandLimitedWhiteNoise": _NOISE,
    "ChirpSignal": (_curve(lambda x: math.sin(math.pi * (x + 1) ** 2)),),
    "Clock": (_DIAL, ((0, 0.7), (0, 0), (0.35, -0.2))),
    "DeadZone": (((-1, -1), (-0.4, 0), (0.4, 0), (1, 1)),),
    "Enable": (_stairs(-0.7, 0.7, 0.7, -0.7),),
    "LookupTable": (((-1, -1), (-0.6, 0), (0.1, 0.7), (1, 1)), ((-1, 1), (-1, -1), (1, -1))),
    "PulseGenerator": (_stairs(-0.8, 0.8, -0.8, 0.8, -0.8),),
    "Quantizer": (_stairs(-1, -0.5, 0, 0.5, 1),),
    "Ramp": (((-1, -1), (-0.4, -1), (1, 1)),),
    "RandomNumber": _NOISE,
    "Relay": (((-1, -1), (0.35, -1), (0.35, 1)), ((1, 1), (-0.35, 1), (-0.35, -1))),
    "Saturation": _LIMITS,
    "SaturationDynamic": _LIMITS,
    "Sine": (_curve(lambda x: -math.sin(math.pi * x)),),
    "Step": (_stairs(-0.9, 0.9),),
    "Trigger": (_stairs(-0.9, 0.9), ((-0.25, -0.2), (0, 0.25), (0.25, -0.2))),
    "UniformRandomNumber": _NOISE,
    "ZeroOrderHold": (_stairs(-0.6, 0.4, 1, 0.2, -1),),
}
