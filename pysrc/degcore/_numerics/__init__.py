"""Numerical tools that several methods use.

`grids` finds lattices and rounds to them, and `transforms` is the only module that knows pyFFTW. `normal` is
that distribution without SciPy, `quadrature` averages over a chi-square, and `score_interval` is Wilson's.
"""
