"""Reading users' files, and writing results."""

from degcore.io._paths.reader import read_paths
from degcore.io._paths.schedules import read_schedule
from degcore.io._paths.writer import write_paths

# isort: split
# What `degcore.weather.read` builds on. These are not public.
from degcore.io._table.options import TableOptions as TableOptions
from degcore.io._weather.plain_table import Layout as Layout
from degcore.io._weather.reader import read_station as read_station

__all__ = ["read_paths", "read_schedule", "write_paths"]
