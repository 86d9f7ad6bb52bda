"""How precise a test will be, from assumed distributions.

`variance` has the calls, `covariance` the recursion behind them, and `pairs` the paper's sum. `allocation`
shares out further tests, and `simulated_tests` measures the default interval's coverage.
"""
