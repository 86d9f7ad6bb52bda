"""The reliability index of two distributions, with the relative accuracy of the smaller probability."""

from typing import NamedTuple, TypeAlias

import numpy as np

from degcore._common.distributions import Distribution
from degcore._common.families import Family
from degcore._common.threads import chunks
from degcore._common.types import Floats, Integers
from degcore._kernels.stress import extreme_value_tails
from degcore.errors import DataError
from degcore.stress._intervals import index_of

# Beyond the outer knots of both distributions lies at most 1e-12 of the result, however small that is.
_KNOTS = np.array([0.5, 0.16, 0.02, 1e-3, 1e-6, 1e-12])
_MOST_HALVINGS = 64
_MOST_PANELS = 500_000
_EXTREME_VALUE_MEDIAN = np.log(np.log(2))


class Fitted(NamedTuple):
    """Members of a family, one for each entry of `location` and `scale`."""

    family: Family
    location: Floats
    scale: Floats


class Fixed(NamedTuple):
    """One value, as a distribution."""

    value: float

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(x >= self.value, dtype=np.float64)

    def ppf(self, p: Floats) -> Floats:
        return np.full(np.shape(p), self.value)


Law: TypeAlias = Fitted | Distribution


def tails(law: Law, values: Floats, members: Integers | int = 0) -> tuple[Floats, Floats]:
    """The probabilities below and above `values`."""
    if isinstance(law, Distribution):
        return law.cdf(values), law.sf(values)
    return law.family.tails((law.family.to_axis(values) - law.location[members]) / law.scale[members])


def knots(law: Law, levels: Floats = _KNOTS) -> Floats:
    """A row for each member: the quantiles with `levels` below them, then with `levels` above them."""
    if isinstance(law, Distribution):
        return np.concatenate([law.ppf(levels), law.isf(levels)])[None]
    standard = np.concatenate(law.family.quantiles(levels))
    return law.family.from_axis(law.location[:, None] + law.scale[:, None] * standard)


def reliability_index(strength: Law, stress: Law, tolerance: float = 1e-11) -> Floats:
    """The normal quantile of P(strength > stress), for each pair of members."""
    if isinstance(strength, Fitted) and isinstance(stress, Fitted):
        margin = strength.location - stress.location
        if strength.family.gaussian:
            return np.asarray(margin / np.hypot(strength.scale, stress.scale))
        return _extreme_value_index(margin, strength.scale, stress.scale)
    first, second = np.broadcast_arrays(knots(strength), knots(stress))
    # The event that goes against the medians has a probability of at most 3/4, so that is the one to find.
    failing = first[:, 0] > second[:, 0]
    edges = np.sort(np.clip(np.nan_to_num(np.hstack([first, second])), -1e300, 1e300))
    # With a point just below each knot, a step there is one panel, and a tie counts half.
    edges = np.sort(np.hstack([edges, np.nextafter(edges, -np.inf)])) if _steps(strength, stress) else edges
    small = np.concatenate(
        [_integrate(strength, stress, edges, failing, part, tolerance) for part in chunks(len(edges), 512)]
    )
    return np.asarray(np.where(failing, -1, 1) * index_of(small, 1 - small))


def _steps(*laws: Law) -> bool:
    return any(isinstance(law, Distribution) and not law.continuous for law in laws)


def _extreme_value_index(margin: Floats, strength_scale: Floats, stress_scale: Floats) -> Floats:
    """Integrate over the narrower of the two, on which the wider one's tail is smooth."""
    sign = np.where(strength_scale >= stress_scale, 1, -1)
    wide = np.maximum(strength_scale, stress_scale)
    shifts, ratios = -sign * margin / wide, np.minimum(strength_scale, stress_scale) / wide
    above = shifts + ratios * _EXTREME_VALUE_MEDIAN > _EXTREME_VALUE_MEDIAN
    small = np.empty_like(margin)
    extreme_value_tails(shifts, ratios, above.view(np.uint8), small)
    return np.asarray(np.where(above, sign, -sign) * index_of(small, 1 - small))


def _integrate(
    strength: Law, stress: Law, edges: Floats, failing: np.ndarray, part: slice, tolerance: float
) -> Floats:
    """Integrate a tail of the strength against the stress's distribution function, for members `part`.

    Only distribution functions are used, so a density may be infinite or jump, and a moment may not exist.
    Each panel gets the trapezoid rule on its whole and on its halves. It is split while the two differ by
    more than `tolerance` times the total, and Richardson's extrapolation then combines them.
    """

    def probe(values: Floats, owners: Integers) -> Floats:
        members = owners + part.start
        height = np.where(failing[members], *tails(strength, values, members))
        found = np.array([values, height, *tails(stress, values, members)])
        if np.isnan(found).any():
            value = values[np.isnan(found).any(axis=0)][0]
            raise DataError(f"A distribution's cdf is NaN at {value:g}, so it cannot be integrated.")
        return found

    def halve(left: Floats, right: Floats, owners: Integers) -> Floats:
        low, high = left[0], right[0]
        geometric = np.sign(low) * np.sqrt(np.abs(low)) * np.sqrt(np.abs(high))
        middle = np.where(np.sign(low) * np.sign(high) > 0, geometric, (low + high) / 2)
        return np.array([left, probe(np.clip(middle, low, high), owners), right])

    def area(left: Floats, right: Floats) -> Floats:
        mass = np.where(left[2] < 0.5, right[2] - left[2], left[3] - right[3])
        return np.asarray((left[1] + right[1]) / 2 * mass)

    count, width = edges[part].shape
    points = probe(edges[part].ravel(), np.repeat(np.arange(count), width)).reshape(4, count, width)
    outside = points[1, :, 0] * points[2, :, 0] + points[1, :, -1] * points[3, :, -1]
    owners = np.repeat(np.arange(count), width - 1)
    panels = halve(points[..., :-1].reshape(4, -1), points[..., 1:].reshape(4, -1), owners)
    for _ in range(_MOST_HALVINGS):
        left, middle, right = panels
        fine = area(left, middle) + area(middle, right)
        change = fine - area(left, right)
        total = outside + np.bincount(owners, fine + change / 3, count)
        rough = np.abs(change) > tolerance * np.abs(total[owners]) + 1e-305
        if not rough.any() or owners.size > _MOST_PANELS:
            break
        halves = np.concatenate([panels[:2, :, rough], panels[1:, :, rough]], axis=2)
        born = np.tile(owners[rough], 2)
        panels = np.concatenate([panels[:, :, ~rough], halve(halves[0], halves[1], born)], axis=2)
        owners = np.concatenate([owners[~rough], born])
    return np.asarray(total)
