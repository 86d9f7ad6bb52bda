"""Reading users' files, and writing readings.

`_table` turns a file into columns of cells. On it stands a reader for each kind of data: `_paths` for
readings and schedules, `_weather` for stations, `_lives` and `_returns` for components, and
`_samples` for strengths.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Observations",
    "Samples",
    "read_lives",
    "read_paths",
    "read_samples",
    "read_schedule",
    "write_paths",
]
