"""The true coverage of the order-statistic interval.

`true_coverage` averages over the law in `event_shares`. `protocols` lists the ways that samples interleave,
and both take the chance of one from `ordering_probability`.
"""
