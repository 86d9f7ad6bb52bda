"""The bootstrap without resampling: distributions of sums and means.

`_bootstrap` checks the data. `_statistic`, `_distribution` and `_intervals` are what users hold. `_frame`
turns their units into `_draws`, and `_solver` picks a method: `_atoms` lists the outcomes, `_lattice`
transforms a grid, `_line` (with `_series` and `_tails`) serves one coordinate, and `_spectrum` several.
"""

from degcore.convolution._bootstrap import bootstrap_mean, bootstrap_sum
from degcore.convolution._distribution import BootstrapDistribution

__all__ = ["BootstrapDistribution", "bootstrap_mean", "bootstrap_sum"]
