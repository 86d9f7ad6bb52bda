"""The drawing behind each result's ``plot`` method, which comes here through ``Result._draw``.

There is a module for each method's pictures, and `_axes` has what they share. matplotlib is imported only
when a plot is asked for.
"""

from degcore.plot._axes import literal as literal
