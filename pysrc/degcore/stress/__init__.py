"""The probability that a part's strength exceeds the stress on it, with intervals that hold their level.

`_estimate` picks a model for the pair: `_normal` (closed forms), `_likelihood` (with `_sample`), `_empirical`
or `_fitted`. `_interference` integrates two distributions, with `_far_tails` where SciPy loses them, and
`_intervals` makes limits for any model. Users hold a `_result`, and `_study` measures coverage.
"""

from degcore.stress._estimate import stress_strength
from degcore.stress._result import StressStrength
from degcore.stress._study import CoverageStudy, coverage_study

# isort: split
# The choices that the command offers. These are not public.
from degcore.stress._estimate import MODELS as MODELS
from degcore.stress._intervals import METHODS as METHODS

__all__ = ["CoverageStudy", "StressStrength", "coverage_study", "stress_strength"]
