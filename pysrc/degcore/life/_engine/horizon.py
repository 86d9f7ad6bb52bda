"""Where and when a walk can be, except with a stated small probability.

If E exp(a * rise - b * lag) <= 1, then exp(a * level - b * time) is a supermartingale, and by Doob's
inequality the walk ever passes the line a * level - b * time = log(1/risk) with probability at most
`risk`. Every limit here is the best of a few such lines.
"""

import math
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore._kernels import horizon as kernel

_LINES = 14


class Horizon(NamedTuple):
    """Last steps begin at times in [first, stop). At those times the walk's level is in [lowest, highest]."""

    first: int
    stop: int
    lowest: int
    highest: int


def find_horizon(
    lags: Floats, rises: Floats, weights: Floats, near: float, far: float, risk: float
) -> Horizon:
    """The horizon for thresholds from `near` to `far`. Each of its four limits fails with at most `risk`.

    Levels count from the start that is `far` from the threshold.
    """
    margin = -math.log(risk)
    drift, square = float(np.sum(weights * rises)), float(np.sum(weights * rises**2))
    noise = float(np.sum(weights * (rises - lags * drift / np.sum(weights * lags)) ** 2))
    gaussian = math.sqrt(2 * margin / (far / drift * noise + drift**2 / 16))
    # At this slope the walk's drift is sure to outweigh its noise, so a line that closes the horizon exists.
    gentle = min(drift / (2 * square), 1 / np.abs(rises).max(), gaussian / 4)
    slopes = gentle * (4 * gaussian / gentle) ** (np.arange(_LINES) / (_LINES - 1))
    rates = np.empty(2 * _LINES)
    kernel.exponents(lags, rises, weights, np.concatenate([slopes, -slopes]), rates)
    ahead, behind = rates[:_LINES], -rates[_LINES:]

    longest, closing = float(lags.max()), behind > 0
    first = max(0, math.floor(np.max((slopes * near - margin) / ahead) - longest) + 1)
    stop = math.ceil(np.min((margin + slopes * far)[closing] / behind[closing])) + 1
    lowest = math.floor(np.max((behind[closing] * first - margin) / slopes[closing]))
    highest = math.ceil(np.min((margin + ahead * (stop + longest)) / slopes) + far - near)
    return Horizon(first, stop, lowest if rises.min() < 0 else max(0, lowest), highest)
