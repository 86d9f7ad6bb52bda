"""The seasonal autoregression: `fit` makes a `model`, whose `cumulants` give a `level` or a `life`.

`ageing` gives the life of units whose own life model says how much weather they can stand.
"""
