"""From a table to degradation readings."""
