"""Choose how a sum's distribution is found, and answer questions about it in the caller's units."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore.convolution import _lattice, _spectrum
from degcore.convolution._atoms import count_outcomes, enumerate_outcomes
from degcore.convolution._draws import bulk_deviation, covariance_root, cumulant, n_draws, window
from degcore.convolution._frame import Frame, Sample, check_range
from degcore.convolution._lattice import MAX_CELLS
from degcore.convolution._line import ROUNDING_RISK, Line, ListedLine, RoundedLine, lattice_line
from degcore.convolution._spectrum import Period, Spectrum
from degcore.errors import LimitError, _warn

MAX_OUTCOMES = 400_000
# Cells times distinct rows, in a joint distribution off the lattice: about a second's worth, and the limit.
WORK, MAX_WORK = 4e9, 4e11
# Cells for default bounds, and for an exact answer in one dimension.
BUDGET = 2**23
# An estimate has at least this many cells, and in one dimension this many per standard deviation of a draw,
# with and without its outliers.
_FEWEST, _PER_DEVIATION, _PER_BULK = 2**15, 100, 10
_FEWEST_PER_AXIS = 24
_RTOL_TAIL = 0.001


class Law(Protocol):
    def box(self, low: Floats, high: Floats, side: int) -> Floats: ...

    def table(self) -> tuple[Floats, Floats]: ...


class Solver:
    """The sum of independent `samples`. Each grid is made when it is first needed, and is not pickled."""

    def __init__(self, samples: Sequence[Sample], rtol: float | None) -> None:
        check_range(samples)
        self.samples, self.rtol = tuple(samples), rtol
        self.ndim = samples[0].magnitude.size

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.samples, self.rtol)

    @cached_property
    def frame(self) -> Frame:
        return Frame(self.samples)

    @property
    def margins(self) -> list["Solver"]:
        # Not cached for one coordinate, where a cycle would keep the grids alive.
        return [self] if self.ndim == 1 else self._margins

    @cached_property
    def _margins(self) -> list["Solver"]:
        return [Solver([s.columns([i]) for s in self.samples], self.rtol) for i in range(self.ndim)]

    @property
    def exact(self) -> bool:
        return self._exact_method is not None

    def check_rtol(self) -> None:
        """Refuse at once an `rtol` that not even a marginal can meet."""
        if self.rtol is not None and not all(m.exact or m._fits(self.rtol) for m in self.margins):
            raise self._refusal()

    def probability(self, low: Floats, high: Floats) -> Floats:
        """The mass of each box between two rows of cuts."""
        return self._box(self._checked_law(), low, high, 0)

    def probability_bounds(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        estimate = self._box(self.law, low, high, 0)
        least, most = (self._box(self._fine, low, high, side) for side in (-1, 1))
        return np.minimum(least, estimate), np.maximum(most, estimate)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        """The least values whose CDF is `below`, and whose survival function is `above`."""
        return self._quantile(self._checked_law(), below, above, 0)

    def quantile_bounds(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        estimate, roundoff = self._quantile(self.law, below, above, 0), self.frame.roundoff[0]
        least, most = (self._quantile(self._fine, below, above, side) for side in (1, -1))
        return np.minimum(least, estimate) - roundoff, np.maximum(most, estimate) + roundoff

    def table(self) -> tuple[Floats, Floats]:
        """Points, one to a row, and their masses."""
        if self.ndim == 1 or self.exact or (table := self._turned_table()) is None:
            table = self._checked_law().table()
        return self.frame.values(table[0]), table[1]

    def _turned_table(self) -> tuple[Floats, Floats] | None:
        """A table along the principal axes, where the mass lies in a sheet too thin for the usual grid."""
        parts = self.frame.parts
        deviations = np.sqrt(cumulant(parts, 2))
        scales = np.where(deviations > 0, deviations, np.inf)
        _, widths, axes = np.linalg.svd(covariance_root(parts) / scales, full_matrices=False)
        cell = max(p.length / p.size / s for p, s in zip(self._periods(self.rtol), scales, strict=True))
        if np.count_nonzero(widths > min(4 * cell, 0.5)) == np.count_nonzero(deviations):
            return None
        axes = axes[widths > 1e-12]
        turned = [part.centred() / scales @ axes.T for part in parts]
        samples = [
            Sample(values, part.weights, part.count, Fraction(1), np.abs(values).max(axis=0))
            for values, part in zip(turned, parts, strict=True)
        ]
        points, masses = Solver(samples, None).table()
        return cumulant(parts, 1) + points @ axes * deviations, masses

    def _box(self, law: Law, low: Floats, high: Floats, side: int) -> Floats:
        masses = law.box(low, np.maximum(low, high), side)
        if isinstance(law, Spectrum):
            # Frechet's bounds from the marginals settle far tails, and coordinates that move together.
            sides = [
                margin._box(margin.law, low[:, [i]], high[:, [i]], side)
                for i, margin in enumerate(self.margins)
            ]
            if side <= 0:
                masses = np.maximum(masses, sum(sides) - (self.ndim - 1))
            if side >= 0:
                masses = np.minimum(masses, np.min(sides, axis=0))
        empty, whole = (high <= low).any(axis=1), ((low == -np.inf) & (high == np.inf)).all(axis=1)
        return np.where(empty, 0.0, np.where(whole, 1.0, np.clip(masses, 0, 1)))

    def _quantile(self, law: Law, below: Floats, above: Floats, side: int) -> Floats:
        assert isinstance(law, Line)
        top, inner = self.frame.top[0], (below > 0) & (above > 0)
        positions = np.where(below > 0, top, 0.0)
        positions[inner] = np.clip(law.quantile(below[inner], above[inner], side), 0, top)
        return self.frame.values(positions[:, None])[:, 0]

    @cached_property
    def law(self) -> Law:
        """What estimates are read from."""
        parts = self.frame.parts
        if self._exact_method == "lattice":
            return lattice_line(parts) if self.ndim == 1 else _spectrum.joint_lattice(parts)
        if self._exact_method == "list":
            atoms = enumerate_outcomes(parts)
            return ListedLine(atoms) if self.ndim == 1 else atoms
        if not self._fits(self.rtol):
            raise self._refusal()
        if self.ndim > 1:
            return Spectrum(parts, self._periods(self.rtol))
        cells = self._cells(self.rtol)
        return self._rough if cells == self._cells(None) else RoundedLine(parts, self._span / cells)

    def _checked_law(self) -> Law:
        law = self.law
        if self._blurred:
            _warn(
                "A few values lie so far from the rest that the grid blurs the others, and estimates and "
                "intervals may be poor. Check those values, and rely on cdf_bounds and ppf_bounds."
            )
        return law

    @cached_property
    def _blurred(self) -> bool:
        """Whether outliers split a coordinate into clusters that are narrower than its grid can show."""
        if self.exact:
            return False
        if self.ndim == 1:
            step = self._span / self._cells(self.rtol)
            return 0 < self._bulk < 2 * step * math.sqrt(n_draws(self.frame.parts))
        return any(
            not period.whole and 0 < margin._bulk < period.length / period.size / 2
            for period, margin in zip(self._periods(self.rtol), self.margins, strict=True)
        )

    @cached_property
    def _bulk(self) -> float:
        return bulk_deviation(self.frame.parts)

    @cached_property
    def _fine(self) -> Law:
        """What bounds are read from."""
        if self.exact or self.rtol is not None:
            return self.law
        if self.ndim > 1:
            periods = self._periods(None, BUDGET)
            return self.law if periods == self._periods(None) else Spectrum(self.frame.parts, periods)
        cells = self._shared(0.97 * BUDGET)
        return RoundedLine(self.frame.parts, self._span / cells) if cells > self._cells(None) else self.law

    @cached_property
    def _rough(self) -> Line:
        return RoundedLine(self.frame.parts, self._span / self._cells(None))

    @cached_property
    def _exact_method(self) -> str | None:
        outcomes = count_outcomes(self.frame.parts)
        can_list = outcomes <= MAX_OUTCOMES and outcomes * self.ndim <= MAX_CELLS / 4
        cells: float = math.inf
        if self.frame.whole.all() and self.ndim <= math.log2(MAX_CELLS):
            cells = math.prod(_lattice.layout(*self._window)[1])
        if can_list and (outcomes < 2 or cells > 8 * outcomes):
            return "list"
        if cells <= self._shared(BUDGET if self.ndim == 1 else MAX_CELLS):
            return "lattice"
        if self.rtol is not None and self.ndim == 1 and cells <= min(MAX_CELLS, self._cells(self.rtol)):
            return "lattice"
        return None

    @cached_property
    def _window(self) -> tuple[Floats, Floats]:
        return window(self.frame.parts, _lattice.OUTSIDE)

    @cached_property
    def _joint_window(self) -> tuple[Floats, Floats]:
        return window(self.frame.parts, _spectrum.OUTSIDE)

    @property
    def _span(self) -> float:
        return float(self._window[1][0] - self._window[0][0])

    def _shared(self, cells: float) -> float:
        """A budget of cells, cut down when many parts each need a transform."""
        return cells / max(1, len(self.frame.parts) / 4)

    @cached_property
    def _reference_size(self) -> float:
        """What `rtol` is relative to, in positions: the least size of the quantiles that it covers."""
        frame = self.frame
        below = np.array([_RTOL_TAIL, 1 - _RTOL_TAIL])
        deviation = math.sqrt(cumulant(frame.parts, 2)[0])
        if not deviation:
            return math.inf
        low, high = (self._quantile(self._rough, below, 1 - below, side) for side in (1, -1))
        size = float(max(low[0], -high[1]) / frame.units[0])
        return max(size, deviation) if 0 <= -frame.origins[0] / frame.units[0] <= frame.top[0] else size

    def _gap(self, rtol: float | None) -> float:
        """The widest gap that `rtol` allows between quantile bounds, in positions."""
        if rtol is None:
            return math.inf
        return max(
            rtol * self._reference_size - 2 * float(self.frame.roundoff[0] / self.frame.units[0]), 1e-100
        )

    def _cells(self, rtol: float | None) -> float:
        """How many cells the window of one coordinate is cut into."""
        count, deviation = n_draws(self.frame.parts), math.sqrt(cumulant(self.frame.parts, 2)[0])
        step = min(deviation / _PER_DEVIATION, (self._bulk or deviation) / _PER_BULK) / math.sqrt(count)
        accurate = self._span / max(step, 1e-100)
        usual = max(0.97 * _FEWEST, min(accurate, self._shared(0.97 * BUDGET)))
        # Hoeffding's bound on the summed roundings, with room for the cells at the two ends.
        moved = min(count, 1.05 * math.sqrt(count * math.log(2 / (ROUNDING_RISK * _RTOL_TAIL)) / 2))
        return max(usual, self._span * (2 * moved + 2) / self._gap(rtol))

    def _periods(self, rtol: float | None, cells: float | None = None) -> list[Period]:
        """Share `cells` among the axes. A short lattice takes what it needs, and leaves the rest."""
        lows, highs = self._joint_window
        left = min(self._shared(cells or min(512**self.ndim, BUDGET // 4)), WORK / self._rows)
        periods: dict[int, Period] = {}
        for i in np.lexsort((highs - lows, ~self.frame.whole)):
            side = max(_FEWEST_PER_AXIS, left ** (1 / (self.ndim - len(periods))))
            needed = 2.2 * (highs[i] - lows[i]) / self.margins[i]._gap(rtol)
            periods[i] = Period.over(lows[i], highs[i], self.frame.whole[i], max(side, needed))
            left /= min(side, periods[i].size)
        return [periods[i] for i in range(self.ndim)]

    @property
    def _rows(self) -> int:
        return sum(part.weights.size for part in self.frame.parts)

    def _fits(self, rtol: float | None) -> bool:
        if self.ndim == 1:
            return self._cells(rtol) <= 0.97 * MAX_CELLS
        cells = math.prod(period.size for period in self._periods(rtol))
        return cells <= min(MAX_CELLS, MAX_WORK / self._rows)

    def _loosened(self) -> float:
        """The first round `rtol` that fits, from the one asked for up."""
        assert self.rtol is not None
        rtol = max(self.rtol, 1e-16)
        while not (self.exact or self._fits(rtol)):
            rtol = float(f"{1.1 * rtol:.2g}")
        return rtol

    def _refusal(self) -> LimitError:
        limit = f"the limits of {MAX_CELLS:,} cells (about 1 GiB)"
        if self.ndim == 1:
            return LimitError(
                f"A grid for that rtol is past {limit.replace('limits', 'limit')}. "
                f"rtol={self._loosened():g} would fit."
            )
        limit += f" and {MAX_WORK:.0e} cells times rows"
        if self._fits(None):
            text = f"A joint grid for that rtol is past {limit}. rtol={self._loosened():g} would fit."
        else:
            text = (
                f"A joint grid of these {self.ndim} coordinates is past {limit} at any rtol. Take fewer with "
                "marginal([i, j]), or combine them with dot(coefficients)."
            )
        if self.rtol is not None:
            text += f" For marginals alone, rtol={max(m._loosened() for m in self.margins):g} would fit."
        return LimitError(text)
