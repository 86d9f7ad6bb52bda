"""Reading users' files, and writing readings.

`_table` turns a file into columns of cells. On it stands a reader for each kind of data: `_paths` for
readings and schedules, `_weather` for stations, `_lives` for components and `_samples` for strengths.
"""

from degcore.io._paths.reader import read_paths
from degcore.io._paths.schedules import read_schedule
from degcore.io._paths.writer import write_paths

# isort: split
# What `degcore.weather.read` and the commands build on. These are not public.
from degcore.io._paths.layouts import LAYOUTS as LAYOUTS
from degcore.io._table.options import TableOptions as TableOptions
from degcore.io._table.table import Table as Table
from degcore.io._table.table import read_table as read_table
from degcore.io._weather.plain_table import Layout as Layout
from degcore.io._weather.reader import read_station as read_station

__all__ = ["read_paths", "read_schedule", "write_paths"]
