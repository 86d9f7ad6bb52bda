"""How far an estimator strays when the truth is known."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from degcore._common.summary import Summary, Table, number
from degcore._common.types import Floats
from degcore.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEASURES = ("truth", "mean", "bias", "variance", "mse")


@dataclass(frozen=True, eq=False, repr=False)
class Accuracy(Result):
    """An estimator's `mean`, `bias`, `variance` and mean squared error `mse` over all possible samples.

    `n_experiments` is None if these were computed, and otherwise the number of samples simulated for them.
    """

    method: str
    truth: float
    mean: float
    variance: float
    n_experiments: int | None
    bias: float = field(init=False)
    mse: float = field(init=False)

    def __post_init__(self) -> None:
        vars(self).update(bias=self.mean - self.truth, mse=self.variance + (self.mean - self.truth) ** 2)
        super().__post_init__()

    @property
    def exact(self) -> bool:
        """Whether the figures were computed, not simulated."""
        return self.n_experiments is None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimator's mean and standard deviation beside the truth. Several may share the axes."""
        return self._draw("processes.accuracy", ax)

    def _summary(self) -> Summary:
        source = "exact" if self.exact else f"from {self.n_experiments:,} simulated samples"
        return Summary(
            f"The {self.method} estimator is off by {number(self.mse**0.5)} in root mean square ({source}).",
            [Table((), [(name, number(getattr(self, name), 6)) for name in _MEASURES])],
        )


@dataclass(frozen=True, eq=False, repr=False)
class DamageAccuracy(Accuracy):
    """The `Accuracy` of a mean count, with the true pmf and the mean of the estimated pmf.

    Both pmfs stop where the true one is negligible. The plug-in's has mass beyond that.
    """

    true_pmf: Floats
    mean_pmf: Floats

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mean of the estimated pmf beside the true one. Several may share the axes."""
        return self._draw("processes.damage_accuracy", ax)
