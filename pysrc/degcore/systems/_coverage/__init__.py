"""The true coverage of the order-statistic interval."""
