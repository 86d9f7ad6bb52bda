# Each name is imported when first used. Those outside `__all__` serve `degcore.weather` and the commands.
from ._lives import Observations as Observations
from ._lives import read_lives as read_lives
from ._paths.layouts import LAYOUTS as LAYOUTS
from ._paths.reader import read_paths as read_paths
from ._paths.schedules import read_schedule as read_schedule
from ._paths.writer import write_paths as write_paths
from ._samples import Samples as Samples
from ._samples import read_samples as read_samples
from ._table.options import TableOptions as TableOptions
from ._table.options import listed as listed
from ._table.text import read_text as read_text
from ._weather.plain_table import Layout as Layout
from ._weather.reader import read_station as read_station

__all__ = [
    "Observations",
    "Samples",
    "read_lives",
    "read_paths",
    "read_samples",
    "read_schedule",
    "write_paths",
]
