"""Reading users' files, and writing readings.

`_table` turns a file into columns of cells. On it stands a reader for each kind of data: `_paths` for
readings and schedules, `_weather` for stations, `_lives` and `_returns` for components, and
`_samples` for strengths.
"""

from degcore._common.types import Observations
from degcore.io._lives import read_lives
from degcore.io._paths.reader import read_paths
from degcore.io._paths.schedules import read_schedule
from degcore.io._paths.writer import write_paths
from degcore.io._samples import Samples, read_samples

# isort: split
# What `degcore.weather.read` and the commands build on. These are not public.
from degcore.io._lives import read_text as read_text
from degcore.io._paths.layouts import LAYOUTS as LAYOUTS
from degcore.io._table.options import TableOptions as TableOptions
from degcore.io._table.options import listed as listed
from degcore.io._weather.plain_table import Layout as Layout
from degcore.io._weather.reader import read_station as read_station

__all__ = [
    "Observations",
    "Samples",
    "read_lives",
    "read_paths",
    "read_samples",
    "read_schedule",
    "write_paths",
]
