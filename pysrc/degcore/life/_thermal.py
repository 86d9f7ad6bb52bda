"""The inverse question: the temperature at which a life is met."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from degcore._common.summary import Plot, Summary
from degcore._common.validation import as_level, as_number
from degcore.errors import DataError
from degcore.life._data.threshold import Threshold
from degcore.life._distribution import LifeDistribution
from degcore.life._present import summaries
from degcore.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life._model import LifeModel


@dataclass(frozen=True, eq=False, repr=False)
class ThermalIndex(Result):
    """At `temperature` the fraction `p` fails by the time `life`, and `limit` is surely cool enough.

    `limit` is minus infinity where no temperature is. `distribution` is the life at `temperature`.
    """

    covariate: str
    temperature: float
    limit: float
    life: float
    p: float
    confidence_level: float
    distribution: LifeDistribution

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Life against temperature, with the index as the condition of use."""
        return self.distribution.plot_acceleration(ax, self.covariate, self.confidence_level)

    def _summary(self) -> Summary:
        return summaries.of_index(self)

    def _plots(self, level: float = 0.9) -> list[Plot]:
        return self.distribution._plots(level)


def find_index(
    model: "LifeModel",
    threshold: float | Threshold,
    life: float,
    p: float,
    confidence_level: float,
    at: dict[str, float] | None,
) -> ThermalIndex:
    life, p, level = as_number(life, "life", positive=True), as_level(p, "p"), as_level(confidence_level)
    names = [
        n
        for n, effect in model.effects.items()
        if effect.form.startswith("arrhenius") and n not in (at or {})
    ]
    if len(names) != 1:
        raise DataError(
            "A thermal index needs one temperature with an Arrhenius effect in acceleration (--accelerate "
            "temp_c=arrhenius), and no value for it in at."
        )
    name, effect = names[0], model.effects[names[0]]
    if effect.coefficient <= 0:
        raise DataError(f"Ageing does not speed up with {name}, so there is no thermal index.")
    zero = 273.15 * (effect.form == "arrhenius")

    def life_at(inverse_kelvin: float) -> LifeDistribution:
        return model._answer(threshold, None, {**(at or {}), name: 1 / inverse_kelvin - zero}, None)

    def solve(quantile: Callable[[LifeDistribution], float], inverse_kelvin: float) -> float:
        """The secant method on 1/T, in which log life is nearly straight. Infinite if it is never reached."""
        # The first slope is the activation energy over Boltzmann's constant.
        slope, before = 11604.518 * effect.coefficient, None
        for _ in range(30):
            found = life_at(inverse_kelvin)
            if life <= found.start[0]:
                raise DataError(f"life is {life:g}, but units start at time {found.start[0]:g}.")
            miss = math.log(max(quantile(found) - found.start[0], 1e-300) / (life - found.start[0]))
            if abs(miss) < 1e-6:
                return inverse_kelvin
            slope = slope if before is None else (miss - before[1]) / (inverse_kelvin - before[0])
            if not 0 < slope < math.inf or inverse_kelvin > 1 / 50:
                break
            before, inverse_kelvin = (
                (inverse_kelvin, miss),
                min(max(inverse_kelvin - miss / slope, inverse_kelvin / 1.5), 1.5 * inverse_kelvin),
            )
        return math.inf

    inverse_kelvin = solve(lambda found: float(found.ppf(p)), 1 / (model.tested[name][0] + zero))
    if inverse_kelvin == math.inf:
        raise DataError(f"No temperature gives a life of {life:g}. Check its unit.")
    safe = solve(lambda found: float(found.ppf_interval(p, level, alternative="greater").low), inverse_kelvin)
    distribution = model.life_distribution(threshold, at={**(at or {}), name: 1 / inverse_kelvin - zero})
    limit = 1 / safe - zero if safe < math.inf else -math.inf
    return ThermalIndex(name, 1 / inverse_kelvin - zero, limit, life, p, level, distribution)
