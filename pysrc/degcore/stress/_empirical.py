"""No model: the share of (strength, stress) pairs in which the strength is larger, with ties as half."""

from collections.abc import Sequence

import numpy as np

from degcore._common.distributions import Distribution
from degcore._common.types import Floats, Seed
from degcore._numerics.score_interval import score_limit
from degcore.stress._intervals import Bootstrap, index_of, resample_cases, skewness_acceleration


class EmpiricalPair:
    """A `Model` from ranks (Mann and Whitney, 1947), with the variance of DeLong and others (1988)."""

    def __init__(self, strength: Floats | Distribution, stress: Floats | Distribution) -> None:
        sides = [side if isinstance(side, Distribution) else np.sort(side) for side in (strength, stress)]
        self._sizes = [side.size for side in sides if not isinstance(side, Distribution)]
        # For each sample: the other side's probabilities below and above each value, or its ranks there.
        self._known: list[Floats] = []
        self._ranks = []
        for own, other in (sides, sides[::-1]):
            if isinstance(own, Distribution):
                continue
            if isinstance(other, Distribution):
                places = [own] if other.continuous else [own, np.nextafter(own, -np.inf)]
                tails = [tail(places).mean(axis=0) for tail in (other.cdf, other.sf)]
                self._known = tails[:: 1 if other is stress else -1]
            else:
                self._ranks.append(
                    (np.searchsorted(other, own, "left"), np.searchsorted(other, own, "right"))
                )
        counts = [np.ones((1, size)) for size in self._sizes]
        self._placements = self._place(counts)
        self.estimate, self.complement, self._variance = (float(one[0]) for one in self._moments(counts))
        self.index = float(index_of(self.estimate, self.complement))
        self.standard_error = float(np.sqrt(self._variance))

    def pivot_limits(self, levels: Sequence[float], n_resamples: int | None, rng: Seed) -> list[float]:
        known = self._variance, min(self._sizes)
        return [
            float(
                index_of(
                    score_limit(self.estimate, *known, level), score_limit(self.complement, *known, 1 - level)
                )
            )
            for level in levels
        ]

    def bootstrap(self, n_resamples: int | None, rng: Seed) -> Bootstrap:
        def statistic(counts: list[Floats]) -> tuple[Floats, Floats]:
            estimates, complements, variances = self._moments(counts)
            return index_of(estimates, complements), np.sqrt(variances)

        return resample_cases(self, statistic, self._sizes, n_resamples, rng)

    def acceleration(self) -> float:
        influences = [(losses.mean() - losses[0]) / losses.size for _, losses in self._placements]
        return skewness_acceleration(np.concatenate(influences))

    def _place(self, counts: list[Floats]) -> list[tuple[Floats, Floats]]:
        """For each value of each sample, the shares of its pairs in which the part holds and fails."""
        if self._known:
            return [(self._known[0][None], self._known[1][None])]
        shares = []
        for (left, right), others in zip(self._ranks, counts[::-1], strict=True):
            running = np.pad(np.cumsum(others, axis=1), ((0, 0), (1, 0)))
            below, size = (running[:, left] + running[:, right]) / 2, others.shape[1]
            shares.append((below / size, (size - below) / size))
        return [shares[0], (shares[1][1], shares[1][0])]

    def _moments(self, counts: list[Floats]) -> tuple[Floats, Floats, Floats]:
        """The reliability, its complement and its variance, for each resample."""
        placements = self._place(counts)
        estimate, complement = (np.mean(counts[0] * shares, axis=1) for shares in placements[0])
        variance = np.zeros_like(estimate)
        for rows, (wins, losses), size in zip(counts, placements, self._sizes, strict=True):
            gaps = np.where((estimate < 0.5)[:, None], wins - estimate[:, None], losses - complement[:, None])
            variance += np.sum(rows * gaps**2, axis=1) / (size * (size - 1))
        # Equal placements leave only round-off.
        spread = variance > (1e-14 * np.minimum(estimate, complement)) ** 2
        return estimate, complement, np.where(spread, variance, 0.0)
