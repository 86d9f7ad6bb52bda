"""The standard normal distribution, for code that must start without SciPy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats
from degcore._kernels import curves


def pdf(scores: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * scores**2) / math.sqrt(2 * math.pi))


def cdf(scores: ArrayLike) -> Floats:
    scores = np.asarray(scores, dtype=np.float64)
    out = np.empty(scores.size)
    curves.normal_cdf(np.ascontiguousarray(scores).ravel(), out)
    return out.reshape(scores.shape)


def ppf(levels: ArrayLike) -> Floats:
    """Abramowitz and Stegun's 26.2.23, then two of Halley's steps. 0 and 1 give scores of about 37."""
    levels = np.asarray(levels, dtype=np.float64)
    tails = np.maximum(np.minimum(levels, 1 - levels), 1e-300)
    t = np.sqrt(-2 * np.log(tails))
    z = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
    for _ in range(2):
        step = (cdf(z) - tails) / pdf(z)
        z = z - step / (1 + z * step / 2)
    return np.asarray(np.where(levels < 0.5, z, -z))


def truncated(margins: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of N(margin, 1), given that it is positive, by the inverse Mills ratio."""
    inner = np.clip(margins, -20, 8)
    ratio = pdf(inner) / cdf(inner)
    # Far below zero the distribution is exponential, with the rate -margin.
    shrink = np.where(margins < -20, -20 / np.minimum(margins, -20), 1)
    return (ratio + np.maximum(margins, -20)) * shrink, (1 - ratio * (ratio + inner)) * shrink**2
