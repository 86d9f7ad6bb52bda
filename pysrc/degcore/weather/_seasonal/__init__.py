"""The seasonal autoregression: `fit` makes a `model`, whose `cumulants` give a `level` or a `life`."""
