"""Life results in words and pictures.

`notes` says what was fitted, and `summaries` gives the answers. `evidence` works out what the pictures show
of the tested units, and `captions` chooses the pictures that suit a design of test.
"""
