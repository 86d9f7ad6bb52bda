"""What is known of a bootstrap statistic without any grid: its moments, and the statistics made from it."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats, Values
from degcore._common.validation import as_floats, as_number
from degcore.convolution._draws import covariance_root, cumulant
from degcore.convolution._frame import Sample, rational
from degcore.convolution._solver import Solver
from degcore.errors import DataError
from degcore.results import Interval, Result


@dataclass(frozen=True, eq=False, repr=False)
class Statistic(Result):
    """A linear function of independent resamples. Each answer is a float, or has one entry per coordinate."""

    subject: str
    _solver: Solver
    _scalar: bool
    # NumPy's numbers and arrays then leave their arithmetic with this class to the methods below.
    __array_ufunc__: ClassVar[None] = None

    def __post_init__(self) -> None:
        self._solver.check_rtol()

    @property
    def estimate(self) -> Values:
        """The statistic on the data themselves, which is also the mean of its bootstrap distribution."""
        return self.mean()

    @property
    def standard_error(self) -> Values:
        """The bootstrap's standard deviation. For a mean of n values it has the divisor n, not n - 1."""
        return self.std()

    def mean(self) -> Values:
        """The mean. Like every moment, it comes from the data alone, and is exact."""
        frame = self._solver.frame
        return self._answer(frame.values(cumulant(frame.parts, 1)))

    def std(self) -> Values:
        """The standard deviation."""
        frame = self._solver.frame
        return self._answer(np.sqrt(cumulant(frame.parts, 2)) * frame.units)

    def var(self) -> Values:
        """The variance."""
        return self._answer(np.square(np.atleast_1d(self.std())))

    def cov(self) -> Values:
        """The (d, d) covariance matrix, or for data of shape (n,) the variance."""
        frame = self._solver.frame
        rows = covariance_root(frame.parts) * frame.units
        matrix = rows.T @ rows
        return float(matrix[0, 0]) if self._scalar else matrix

    def skewness(self) -> Values:
        """The skewness, or zero for a constant."""
        return self._standardised(3)

    def kurtosis(self) -> Values:
        """The excess kurtosis, or zero for a constant."""
        return self._standardised(4)

    def support(self) -> Interval:
        """The least and the greatest possible values."""
        frame = self._solver.frame
        return Interval(*(self._answer(frame.values(end)) for end in (0 * frame.top, frame.top)))

    def marginal(self, i: int | Sequence[int]) -> Self:
        """The distribution of coordinate `i`, or of a list of coordinates. It never needs the joint grid."""
        solver, single = self._solver, np.ndim(i) == 0
        try:
            chosen: Any = [i] if single else i
            axes = [range(solver.ndim)[operator.index(axis)] for axis in chosen if not isinstance(axis, bool)]
        except (TypeError, IndexError):
            axes = []
        if not axes or len(axes) != np.size(i):
            raise DataError(
                f"i must be a coordinate from 0 to {solver.ndim - 1}, or a list of them, not {i!r}."
            )
        if solver.ndim == len(axes) == 1:
            return type(self)(self.subject, solver, single)
        part = (
            solver.margins[axes[0]]
            if single
            else Solver([s.columns(axes) for s in solver.samples], solver.rtol)
        )
        return type(self)(
            f"coordinate{f' {axes[0]}' if single else f's {axes}'} of {self.subject}", part, single
        )

    def dot(self, coefficients: ArrayLike) -> Self:
        """The distribution of ``statistic @ coefficients``, for coefficients of shape (d,) or (d, k).

        The rows are still drawn whole, so ``dot([1, -1])`` is a paired difference.
        """
        matrix, ndim = as_floats(coefficients, "coefficients"), self._solver.ndim
        if (
            matrix.ndim not in (1, 2)
            or len(matrix) != ndim
            or not matrix.size
            or not np.isfinite(matrix).all()
        ):
            raise DataError(
                f"coefficients must be finite, of shape ({ndim},) or ({ndim}, k): {coefficients!r}."
            )
        samples = [sample.dot(matrix.reshape(ndim, -1)) for sample in self._solver.samples]
        return self._derived(samples, matrix.ndim == 1)

    def __matmul__(self, coefficients: ArrayLike) -> Self:
        return self.dot(coefficients)

    def __add__(self, other: "Statistic | ArrayLike") -> Self:
        """The sum with a constant, or with an independent statistic: ``a + a`` resamples twice."""
        solver = self._solver
        if isinstance(other, Statistic):
            if other._solver.ndim != solver.ndim:
                raise DataError(
                    f"Statistics of {solver.ndim} and {other._solver.ndim} coordinates do not add."
                )
            samples = solver.samples + other._solver.samples
            return self._derived(samples, self._scalar and other._scalar, other._solver.rtol)
        shift = as_floats(other, "A constant term")
        if shift.shape not in ((), (solver.ndim,)) or not np.isfinite(shift).all():
            raise DataError(
                f"A constant term must be finite, with one value or {solver.ndim}, not {other!r}."
            )
        return self._derived([*solver.samples, Sample.constant(shift + np.zeros(solver.ndim))], self._scalar)

    def __radd__(self, other: ArrayLike) -> Self:
        return self + other

    def __sub__(self, other: "Statistic | ArrayLike") -> Self:
        return self + -(other if isinstance(other, Statistic) else as_floats(other, "A constant term"))

    def __rsub__(self, other: ArrayLike) -> Self:
        return -self + other

    def __neg__(self) -> Self:
        return self * -1

    def __mul__(self, factor: float) -> Self:
        return self._times(_as_factor(factor))

    def __rmul__(self, factor: float) -> Self:
        return self * factor

    def __truediv__(self, divisor: float) -> Self:
        if not (number := _as_factor(divisor)):
            raise DataError("A statistic cannot be divided by zero.")
        return self._times(1 / number)

    def _times(self, factor: Fraction) -> Self:
        return self._derived([sample.times(factor) for sample in self._solver.samples], self._scalar)

    def _derived(self, samples: Sequence[Sample], scalar: bool, rtol: float | None = None) -> Self:
        strictest = min(filter(None, (self._solver.rtol, rtol)), default=None)
        count = sum(sample.weights.size > 1 for sample in samples)
        subject = f"a linear function of {f'{count} independent resamples' if count > 1 else 'one resample'}"
        return type(self)(subject, Solver(samples, strictest), scalar)

    def _standardised(self, order: int) -> Values:
        parts = self._solver.frame.parts
        scale = cumulant(parts, 2) ** (order / 2)
        return self._answer(cumulant(parts, order) / np.where(scale > 0, scale, 1))

    def _answer(self, values: Floats) -> Values:
        return float(values[0]) if self._scalar else values


def _as_factor(value: object) -> Fraction:
    if isinstance(value, Statistic):
        raise DataError("A product or ratio of two statistics is not a sum, so convolution cannot find it.")
    return rational(as_number(value, "A factor"))
