"""Damage that accumulates, and degradation against maintenance, straight from samples of their timing.

`_damage` and `_renewal` estimate from data, with exact limits from `_damage_laws` and `_subset_sums`.
The `_accuracy` modules and `_pair_variance` say how far those estimates stray when the truth is known.
`_shared` has what the two have in common.
"""

from degcore.processes._accuracy import Accuracy, DamageAccuracy
from degcore.processes._damage import DamageCounts, damage_counts
from degcore.processes._damage_accuracy import damage_accuracy
from degcore.processes._renewal import RenewalComparison, no_failure_probability, renewal_comparison
from degcore.processes._renewal_accuracy import renewal_accuracy

__all__ = [
    "Accuracy",
    "DamageAccuracy",
    "DamageCounts",
    "RenewalComparison",
    "damage_accuracy",
    "damage_counts",
    "no_failure_probability",
    "renewal_accuracy",
    "renewal_comparison",
]
