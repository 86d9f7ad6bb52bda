"""What every method shares.

Input: `validation`, `types`, `calendar`, and `marks` for words in place of readings. Output: `summary`,
`printers`, `words` and `files`. Work: `threads`, `executors`, `cached` and `extras`. Known laws:
`distributions` for SciPy's, and `families` for the normal, lognormal and Weibull.
"""
