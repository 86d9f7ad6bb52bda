"""The distribution of a seasonal autoregression's running sum, from its exact cumulants.

The sum is linear in the innovations, so its k-th cumulant is theirs times the sum of their weights' k-th
powers.
"""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from degcore._common.calendar import YEAR
from degcore._common.types import Floats, Integers
from degcore._kernels import seasonal
from degcore.errors import DataError

_NEGLIGIBLE = 1e-9
_SLOWEST_DECAY = 0.9995


def response_of(coefficients: Floats) -> Floats:
    """The effect of one innovation on later days, for as long as it matters."""
    decay = float(np.abs(np.roots([1, *-coefficients])).max(initial=0))
    if decay > _SLOWEST_DECAY:
        raise DataError(
            f"The autoregression is not stationary, or nearly so: its largest root is {decay:.5g}. "
            "Give each day's degradation, not the running total, and remove any trend."
        )
    response = np.empty(coefficients.size + math.ceil(2 * math.log(_NEGLIGIBLE) / math.log(max(decay, 1e-3))))
    seasonal.respond(coefficients, response)
    return response[: np.flatnonzero(np.abs(response) > _NEGLIGIBLE)[-1] + 1]


class Cumulants:
    """The first four cumulants of the total over any number of days from the start of `mean` and `scale`.

    `innovation` holds the innovations' second, third and fourth cumulants. Each 365 days also have their mean
    multiplied by a normal factor of their own, whose standard deviation is `year_sd`.
    """

    def __init__(
        self, mean: Floats, scale: Floats, response: Floats, innovation: Floats, year_sd: float
    ) -> None:
        # Once the start is forgotten, every year adds the same to each cumulant.
        self._settled = math.ceil(response.size / YEAR)
        size = (self._settled + 1) * YEAR + 1
        powers = np.empty((size, 3))
        seasonal.weight_powers(scale, response, np.zeros(size + response.size), powers)
        running = np.append(0, np.cumsum(mean))
        years, days = np.divmod(np.arange(size), YEAR)
        self._table = np.vstack([years * running[-1] + running[days], (powers * innovation).T])
        self._table[1] += year_sd**2 * (years * running[-1] ** 2 + running[days] ** 2)
        self.yearly: Floats = self._table[:, -1] - self._table[:, -1 - YEAR]

    def __call__(self, days: Integers) -> Floats:
        """Four rows, with a column for each of `days`."""
        further = np.maximum(days // YEAR - self._settled, 0)
        return self._table[:, days - further * YEAR] + self.yearly[:, None] * further


def exceedance(cumulants: Floats, level: Floats | float, unit_sd: float = 0) -> Floats:
    """P(total * exp(unit_sd * Z) >= level) for each column of `cumulants`, by Edgeworth's series."""
    mean, sd = cumulants[0], np.sqrt(np.maximum(cumulants[1], 0))
    # Where nothing varies, a total that meets the level but for round-off has reached it.
    mean = mean + 1e-12 * np.abs(mean) * (sd == 0)
    sd = np.maximum(sd, 1e-15 * np.abs(mean) + 1e-75)
    skew, kurtosis = cumulants[2] / sd**3, cumulants[3] / sd**4

    def tail(levels: Floats | float) -> Floats:
        z = np.clip((levels - mean) / sd, -40, 40)
        square = z * z
        # The terms are in the Hermite polynomials He2, He3 and He5.
        series = skew / 6 * (square - 1) + z * (
            kurtosis / 24 * (square - 3) + skew**2 / 72 * ((square - 10) * square + 15)
        )
        chance: Floats = special.ndtr(-z) + np.exp(-square / 2) / math.sqrt(2 * math.pi) * series
        return chance

    if unit_sd == 0:
        return np.clip(tail(level), 0, 1)

    # Integrate over whichever of the unit and the weather varies less, so that the integrand is smooth.
    nodes, weights = hermegauss(24)
    weights /= weights.sum()
    by_weather = (sd < unit_sd * mean) & (np.asarray(level) > 0)
    chance = np.zeros(by_weather.shape)
    if not by_weather.all():
        chance += sum(w * tail(level * math.exp(unit_sd * z)) for z, w in zip(nodes, weights, strict=True))
    if by_weather.any():
        other, positive = np.zeros(by_weather.shape), np.where(by_weather, level, 1)
        for z, weight in zip(nodes, weights, strict=True):
            third, fourth, sixth = (special.eval_hermitenorm(order, z) for order in (3, 4, 6))
            density = weight * (1 + skew / 6 * third + kurtosis / 24 * fourth + skew**2 / 72 * sixth)
            other += density * special.ndtr(np.log(np.maximum((mean + sd * z) / positive, 1e-300)) / unit_sd)
        chance = np.where(by_weather, other, chance)
    return np.clip(chance, 0, 1)
