"""The drawing behind each result's ``plot`` method, which comes here through ``Result._draw``.

Life has `_readings`, `_curves`, `_acceleration` and `_life`. Each other method has one module, and `_axes`
has what they share. matplotlib is imported only when a plot is asked for.
"""

from degcore.plot._axes import literal as literal
