"""Estimates from component data.

`estimates`, `b_lives` and `importance` are the calls. `results` hold an `estimator`, whose `exact_limit`
solves the gates and leaves standbys and functions to `composite_modules` (with `state_enumeration`).
`conditional` integrates out known components, `mean_life` finds the area under the curve, and `intervals` the
limits, over the `plausible_fits` of any fitted lives.
"""
