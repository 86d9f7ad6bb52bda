"""The scatter of steps about their unit's rate: how much is real, and how much is error in reading."""

import math
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore.life._steps import Steps
from degcore.life._trend import ROUND_OFF


class Scatter(NamedTuple):
    """A step of duration d by a unit of rate r has the variance ``r**2 * process * d + 2 * reading``.

    `correlation` is that of neighbouring steps, and `score` is it in standard errors. `doubt` is the
    standard error that telling the two variances apart adds to `process`.
    """

    process: float
    reading: float
    freedom: float
    correlation: float
    score: float
    doubt: float


class Residuals:
    """Steps less their unit's mean rate, and what the moments of those residuals are expected to be."""

    def __init__(self, steps: Steps, durations: Floats, rises: Floats) -> None:
        self._steps, self._durations = steps, durations
        self.spans = steps.total(durations)
        self.rates = steps.total(rises) / self.spans
        self.standardised = (rises - self.rates[steps.unit] * durations) / np.sqrt(durations)
        self._paired = (np.diff(steps.unit) == 0).astype(np.float64)
        self._shares = np.sqrt(durations / self.spans[steps.unit])
        self._floor = ROUND_OFF**2 * float(self.spans.max())

    def variance(self, rates: Floats) -> float:
        """The process variance if readings have no error, for units of these `rates`."""
        values = self.standardised / rates[self._steps.unit]
        return max(float(values @ values) / self._steps.freedom, self._floor)

    def scatter(self, rates: Floats, noisy: bool) -> Scatter:
        """Match the sums of squares and of neighbours' products to their expectations.

        An error in one reading lengthens one step and shortens the next, so it shows in the products.
        """
        steps, paired, shares = self._steps, self._paired, self._shares
        values, variance = self.standardised / rates[steps.unit], self.variance(rates)
        products = values[:-1] * values[1:] * paired
        # Removing a unit's mean makes neighbours correlate a little, even where the steps are independent.
        overlaps = shares[:-1] * shares[1:] * paired
        excess = float(products.sum() + variance * overlaps.sum())
        error = max(variance * math.sqrt(steps.freedom), float(np.linalg.norm(products)))
        kurtosis = float(np.sum((values**2 / variance) ** 2)) * values.size / steps.freedom**2
        freedom = steps.freedom * 2 / max(kurtosis - 1, 2)
        correlation = excess / (variance * steps.freedom)
        plain = Scatter(variance, 0.0, freedom, correlation, excess / error, 0.0)
        if not noisy or excess >= 0:
            return plain

        durations, spans, weights = self._durations, self.spans[steps.unit], rates[steps.unit] ** -2.0
        ends = (2 - np.append(paired, 0) - np.append(0, paired)) / np.sqrt(spans * durations)
        links = 1 / np.sqrt(durations[:-1] * durations[1:]) + ends[:-1] * shares[1:] + shares[:-1] * ends[1:]
        in_products = float(np.sum((2 * overlaps / spans[1:] - links * paired) * weights[1:]))
        in_variance = 2 * float(np.sum((1 / durations - durations / spans**2) * weights)) / steps.freedom
        pull = -(in_products + in_variance * float(overlaps.sum()))
        if pull <= 1e-6 * in_variance:
            return plain
        reading = min(-excess / pull, variance / in_variance)
        process = max(variance - reading * in_variance, self._floor)
        return plain._replace(process=process, reading=reading, doubt=0.7 * error / pull * in_variance)
