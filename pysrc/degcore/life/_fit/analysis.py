"""The data as seen from one direction of failure, and whether they are modelled or resampled as read."""

from dataclasses import dataclass, replace

import numpy as np

from degcore._common.cached import cached_property
from degcore.errors import DataError
from degcore.life._data.paths import Increments, Paths
from degcore.life._data.renewals import split_renewals
from degcore.life._data.steps import Steps
from degcore.life._fit.conditions import Effect
from degcore.life._fit.estimation import Estimate
from degcore.life._fit.fit import Fit, scale_of
from degcore.life._fit.options import Options
from degcore.life._fit.scale import Scale


@dataclass(frozen=True, eq=False)
class Analysis:
    """`direction` is 1 where readings rise to failure, and -1 where they fall."""

    data: Paths | Increments
    options: Options
    direction: float
    saved: Estimate | None = None

    @cached_property
    def renewals(self) -> tuple[Paths | Increments, tuple[str, ...], tuple[str, ...]]:
        """The data with each renewed part as a unit, and the notes and warnings on that."""
        if isinstance(self.data, Increments) or self.data.destructive:
            return self.data, (), ()
        return split_renewals(self.data, self.direction)

    @property
    def records(self) -> Paths | Increments:
        return self.renewals[0]

    @cached_property
    def steps(self) -> Steps:
        return Steps.of(self.records)

    @property
    def labelled(self) -> bool:
        """Whether it is known which unit made each step."""
        return self.data.unit is not None

    @cached_property
    def too_short(self) -> bool:
        """Whether there are too few steps to fit anything to."""
        data = self.data
        count = data.dt.size if isinstance(data, Increments) else data.time.size - data.n_units
        return 0 < count <= 2 and not self.options.effects.forms

    @cached_property
    def resampled(self) -> bool:
        """Whether the steps are drawn just as they were read, as in the published method."""
        options, data = self.options, self.data
        plain = options.noise != "remove" and not options.effects.forms
        plain &= isinstance(data, Increments) or not data.censored.any()
        return options.units == "separate" or (options.units == "pooled" and plain) or self.too_short

    @property
    def fitted(self) -> bool:
        """Whether answers need the fit."""
        options = self.options
        return not self.too_short and (
            not self.resampled or not options.stated or bool(options.effects.forms)
        )

    @cached_property
    def fit(self) -> Fit:
        records = self.records
        if not self.labelled:
            raise DataError(
                "These increments do not say which unit made them, so only their life can be asked."
            )
        if isinstance(records, Increments):
            steps = self.steps
            zeros = np.zeros(steps.n_units)
            unit = np.append(steps.labels, steps.labels[steps.unit])
            records = Paths(np.append(zeros, steps.end), np.append(zeros, steps.after), unit)
        return Fit.of(records, self.options, self.direction, self.saved)

    @cached_property
    def powers(self) -> tuple[float, float]:
        """The powers of the value and of time: those stated, or else those nearest to the curve."""
        if self.fitted:
            return self.fit.nearest_powers
        return 1.0 if self.options.power is None else self.options.power, self.options.time_power or 1.0

    @cached_property
    def straight(self) -> Scale:
        """The scale of those powers, in the readings' own units."""
        if isinstance(self.records, Increments):
            return Scale(1.0, 1.0, self.direction, 0.0, 1.0)
        return replace(scale_of(self.records, self.options, self.direction), power=self.powers[0])

    @property
    def effects(self) -> dict[str, Effect]:
        return dict(self.fit.effects) if self.options.effects.forms else {}
