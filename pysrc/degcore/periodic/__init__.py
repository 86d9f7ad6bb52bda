"""The sum of a periodic, dependent series, by the block bootstrap of Chan, Lahiri and Meeker (2003).

`_series` lays the values out by period and `_blocks` cuts them. `_variance` and `_cumulative` estimate a
period's total, `_prediction` says how far that may be out, and `_failure` gives its chance of reaching a
threshold. `_bootstrap` draws paths for a `_life`.
"""

from degcore.periodic._blocks import BlockMoments, block_moments, block_sums
from degcore.periodic._bootstrap import bootstrap_paths, bootstrap_totals, life_distribution
from degcore.periodic._cumulative import Cumulative, cumulative
from degcore.periodic._failure import FailureProbability
from degcore.periodic._life import PathLife

# isort: split
# What `degcore.weather` builds on. These are not public.
from degcore.periodic._bootstrap import draw as draw
from degcore.periodic._life import MAX_LIFE as MAX_LIFE
from degcore.periodic._life import StepCDF as StepCDF
from degcore.periodic._life import StepLife as StepLife
from degcore.periodic._life import as_resamples as as_resamples
from degcore.periodic._life import as_start as as_start
from degcore.periodic._life import check_life as check_life
from degcore.periodic._life import distance_to as distance_to
from degcore.periodic._life import empirical_cdf as empirical_cdf
from degcore.periodic._prediction import Record as Record
from degcore.periodic._prediction import Uncertainty as Uncertainty
from degcore.periodic._prediction import Variances as Variances
from degcore.periodic._series import Series as Series
from degcore.periodic._variance import sample_variance as sample_variance
from degcore.periodic._variance import short_range_variance as short_range_variance
from degcore.periodic._variance import trend as trend
from degcore.periodic._variance import weight_of_totals as weight_of_totals

__all__ = [
    "BlockMoments",
    "Cumulative",
    "FailureProbability",
    "PathLife",
    "block_moments",
    "block_sums",
    "bootstrap_paths",
    "bootstrap_totals",
    "cumulative",
    "life_distribution",
]
