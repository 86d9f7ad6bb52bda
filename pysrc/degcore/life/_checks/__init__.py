"""Whether the data bear out the model, in plain words.

findings holds the results. model checks the fit, groups its conditions and lots, and answer one prediction.
diagnostics has their statistics.
"""
