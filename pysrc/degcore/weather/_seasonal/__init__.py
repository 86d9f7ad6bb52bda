"""The seasonal autoregression: `fit` makes a `model`, whose `cumulants` give a `level` or a `life`.

`autoregression` fits the dependence between days, `simulation` draws paths, and `mixture` joins sites.
`ageing` gives the life of units whose own life model says how much weather they can stand.
"""
