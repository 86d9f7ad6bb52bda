"""When things will fail, from the data that reliability engineers really have.

Names are imported when first used, so that ``import degcore`` costs next to nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from degcore._version import __version__ as __version__

if TYPE_CHECKING:
    from degcore import capi as capi
    from degcore import convolution as convolution
    from degcore import datasets as datasets
    from degcore import io as io
    from degcore import life as life
    from degcore import periodic as periodic
    from degcore import processes as processes
    from degcore import stress as stress
    from degcore import systems as systems
    from degcore import weather as weather
    from degcore.capi import get_include as get_include
    from degcore.convolution import bootstrap_mean as bootstrap_mean
    from degcore.convolution import bootstrap_sum as bootstrap_sum
    from degcore.errors import AssumptionWarning as AssumptionWarning
    from degcore.errors import DataError as DataError
    from degcore.errors import DegcoreError as DegcoreError
    from degcore.errors import LimitError as LimitError
    from degcore.io import read_paths as read_paths
    from degcore.life import Increments as Increments
    from degcore.life import LifeDistribution as LifeDistribution
    from degcore.life import LifeModel as LifeModel
    from degcore.life import Paths as Paths
    from degcore.life import Schedule as Schedule
    from degcore.life import Threshold as Threshold
    from degcore.life import backtest as backtest
    from degcore.life import compare_lives as compare_lives
    from degcore.life import fit_life as fit_life
    from degcore.life import fleet_life as fleet_life
    from degcore.life import life_distribution as life_distribution
    from degcore.results import Interval as Interval
    from degcore.stress import stress_strength as stress_strength

_MODULES = (
    "capi",
    "convolution",
    "datasets",
    "io",
    "life",
    "periodic",
    "processes",
    "stress",
    "systems",
    "weather",
)
_HOMES = {
    "AssumptionWarning": "errors",
    "DataError": "errors",
    "DegcoreError": "errors",
    "Increments": "life",
    "Interval": "results",
    "LifeDistribution": "life",
    "LifeModel": "life",
    "LimitError": "errors",
    "Paths": "life",
    "Schedule": "life",
    "Threshold": "life",
    "backtest": "life",
    "bootstrap_mean": "convolution",
    "bootstrap_sum": "convolution",
    "compare_lives": "life",
    "fit_life": "life",
    "fleet_life": "life",
    "get_include": "capi",
    "life_distribution": "life",
    "read_paths": "io",
    "stress_strength": "stress",
}


def __dir__() -> list[str]:
    return sorted({*_HOMES, *_MODULES, "__version__"})


if not TYPE_CHECKING:
    __all__ = [*_HOMES, *_MODULES]

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f"degcore.{name}")
        if name in _HOMES:
            return getattr(importlib.import_module(f"degcore.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'degcore' has no attribute {name!r}")
