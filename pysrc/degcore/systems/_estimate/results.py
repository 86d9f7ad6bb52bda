"""The estimates that users hold."""

import math
import pickle
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.summary import Finding, Summary, Table, interval_label, number, shown_ends, with_interval
from degcore._common.threads import streams
from degcore._common.types import Alternative, Floats, Seed, Values
from degcore._common.validation import as_count, check_choice, frozen, interval_levels, shaped
from degcore._common.words import moment, time_unit, with_unit
from degcore.errors import DataError
from degcore.results import Interval, Result, Tabular, _plain
from degcore.systems._estimate.estimator import Estimator
from degcore.systems._estimate.intervals import BetaBand, StudentBand, around, order_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """An estimate from component data. Made by `mean_life` and `expectation`.

    `exact` says that it is the limit of endless resampling, with nothing simulated. `method` says how it was
    found, and `notes` what a reader should know.
    """

    quantity: str
    estimate: Values
    exact: bool
    method: str
    n_resamples: int | None
    notes: tuple[str, ...]
    _estimator: Estimator | None

    @property
    def variance(self) -> Values:
        """The estimator's variance over new samples and new resamples, estimated from the data alone.

        It is often 0 when few failures were seen, so build no interval on it: use `confidence_interval`.
        """
        return self._shaped(self._variance[0])

    @property
    def variance_is_unbiased(self) -> bool:
        """False with censoring or a fitted component, for too small a sample, or to first order."""
        return self._variance[1]

    @property
    def standard_error(self) -> Values:
        """The root of `variance`, or 0 where that is negative."""
        return self._shaped(np.sqrt(np.maximum(self._variance[0], 0)))

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        alternative: Alternative = "two-sided",
        method: Literal["auto", "order"] = "auto",
        n_experiments: int | None = None,
        rng: Seed = None,
    ) -> Interval:
        """An interval for the true value. ``alternative="greater"`` gives a lower limit.

        "auto" is, for a probability, Clopper and Pearson's interval carried through the structure: it holds
        with few lives and with no failure. For a mean it is Student's, on the log scale for a life.

        "order" is Fioshin and Fioshina's: order statistics of `n_experiments` (10, or as many as the level
        needs) new estimates from the same data. It sees only the noise of resampling; see `coverage`.
        """
        low, high = interval_levels(confidence_level, alternative)
        check_choice(method, "method", ("auto", "order"))
        if method == "order":
            ends = self._order_limits(low, high, n_experiments, rng)
        else:
            ends = around(self._band, np.ravel(self.estimate), low, high)
        return Interval(*map(self._shaped, ends))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimate with its intervals at several levels."""
        return self._draw("systems.estimate", ax)

    def _summary(self, confidence_level: float = 0.95, alternative: Alternative = "two-sided") -> Summary:
        ends = shown_ends(self.confidence_interval(confidence_level, alternative=alternative), alternative)
        value, limits = with_interval(float(self.estimate), *ends)
        unit = time_unit(self._time_name) * (self.quantity == "mean life")
        label = interval_label(confidence_level, alternative)
        return Summary(
            f"The {self.quantity} is {with_unit(value, unit)} ({label} {limits}).",
            [
                f"The {self.quantity} has the standard error {self.standard_error:.3g} ({self.method}).",
                *self.notes,
            ],
            self._cautions(),
        )

    def to_dict(self) -> dict[str, Any]:
        more = {"standard_error": self.standard_error, "interval": self.confidence_interval()}
        return (
            super().to_dict()
            | {key: _plain(value) for key, value in more.items()}
            | {"confidence_level": 0.95}
        )

    def __getstate__(self) -> dict[str, Any]:
        try:
            nodes = self._estimator.tree.nodes if self._estimator else ()
            pickle.dumps([node.detail for node in nodes if node.kind == "function"])
        except (pickle.PicklingError, AttributeError, TypeError):
            # A lambda cannot travel, so what would need it is worked out now.
            return vars(self) | {"_variance": self._variance, "_band": self._band, "_estimator": None}
        return vars(self)

    def _shaped(self, values: Floats) -> Values:
        return shaped(frozen(values), np.asarray(self.estimate))

    def _cautions(self) -> list[Finding]:
        return self._estimator.tree.cautions() if self._estimator else []

    @property
    def _time_name(self) -> str:
        return self._estimator.tree.time_name if self._estimator else "time"

    @property
    def _work(self) -> Estimator:
        if self._estimator is None:
            raise DataError(
                "This estimate lost its function in pickling. Define it with def, at a module's top."
            )
        return self._estimator

    @cached_property
    def _variance(self) -> tuple[Floats, bool]:
        return self._work.variance()

    @cached_property
    def _band(self) -> BetaBand | StudentBand:
        return self._work.band

    def _order_limits(self, low: float, high: float, count: int | None, rng: Seed) -> tuple[Floats, Floats]:
        if not self.n_resamples:
            raise DataError(
                'method="order" repeats a resampling estimate. Make the estimate with n_resamples=.'
            )
        tail = max(low, 1 - high)
        count = max(10, math.ceil(1 / tail - 1e-9)) if count is None else as_count(count, "n_experiments")
        index = order_index(tail, count)
        found = np.sort(
            [self._work.resample(self.n_resamples, seed)[-1] for seed in streams(rng, count)], axis=0
        )
        least, most = (
            self._band.limits(0, 1) if self._work.times is None else (0 * found[0], 0 * found[0] + 1)
        )
        return found[index - 1] if low else least, found[-index] if high < 1 else most


@dataclass(frozen=True, eq=False, repr=False)
class Reliability(Estimate, Tabular):
    """P(life > t) at the times `t`. Made by `reliability`. `complement` keeps its digits when it is tiny."""

    t: Values
    complement: Values

    def plot(self, ax: "Axes | None" = None, *, confidence_level: float = 0.95) -> "Axes":
        """Draw the whole reliability curve with its pointwise interval, and mark the estimates."""
        return self._draw("systems.curve", ax, confidence_level)

    def _summary(self, confidence_level: float = 0.95, alternative: Alternative = "two-sided") -> Summary:
        low, high = self.confidence_interval(confidence_level, alternative=alternative)
        columns = map(np.ravel, (self.t, self.estimate, self.standard_error, low, high))
        rows = [
            (number(t, 10), *with_interval(estimate, *shown_ends(ends, alternative)), number(error, 3))
            for t, estimate, error, *ends in zip(*columns, strict=True)
        ]
        label = interval_label(confidence_level, alternative)
        if not rows:
            return Summary("No time was given for the system's reliability.")
        time, value, limits, _ = rows[0]
        table = Table(
            (self._time_name, "reliability", label, "standard error"), rows, f"Reliability ({self.method})"
        )
        when = moment(time, self._time_name)
        headline = f"The system still works at {when} with probability {value} ({label} {limits})."
        return Summary(headline, [table, *self.notes], self._cautions())
