"""An interval for a probability that is estimated by averaging over all combinations of some samples."""

import math

from scipy.special import ndtri

# The weight, in observed events, that is given to the largest possible variance.
_PSEUDO_EVENTS = 0.5


def score_limit(share: float, variance: float, trials: float, level: float) -> float:
    """The confidence limit at `level` for a probability estimated as `share`, with estimated `variance`.

    `trials` is the number of independent trials that the data are worth at the least, so that the variance
    is at most p (1 - p) / trials (Hoeffding, 1963). The limit is Wilson's (1927), for an effective number of
    trials that is `trials` where no event was seen, and tends to ``share (1 - share) / variance`` as events
    accumulate.
    """
    if level in (0, 1):
        return level
    gain = (trials * share * (1 - share) + _PSEUDO_EVENTS) / (trials**2 * variance + _PSEUDO_EVENTS)
    z = float(ndtri(level))
    ratio = z * z / (trials * max(1.0, gain))
    upper = share + ratio / 2 + math.sqrt(ratio * (share * (1 - share) + ratio / 4))
    if z >= 0:
        return min(1.0, upper / (1 + ratio))
    # From the product of the two roots, which does not cancel near 0.
    return share * share / upper
