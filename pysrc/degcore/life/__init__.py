"""Life distributions from degradation readings.

_data holds the inputs. _fit learns the model, _predict turns it and a question into walks, and _engine finds
their first passage. _checks says whether the data bear it out. _api is the way in, and the other modules are
results.
"""

from degcore.life._api import fit_life, fleet_life, life_distribution
from degcore.life._backtest import Backtest, backtest
from degcore.life._checks.findings import Check, Checks
from degcore.life._compare import LifeComparison, compare_lives
from degcore.life._data.paths import Increments, Paths
from degcore.life._data.schedule import Schedule
from degcore.life._data.threshold import Threshold
from degcore.life._distribution import LifeDistribution, SimulatedLife
from degcore.life._fit.conditions import Effect
from degcore.life._fit.options import Options as Options
from degcore.life._fleet import FleetLife
from degcore.life._level import LevelDistribution
from degcore.life._model import LifeModel
from degcore.life._thermal import ThermalIndex

__all__ = [
    "Backtest",
    "Check",
    "Checks",
    "Effect",
    "FleetLife",
    "Increments",
    "LevelDistribution",
    "LifeComparison",
    "LifeDistribution",
    "LifeModel",
    "Paths",
    "Schedule",
    "SimulatedLife",
    "ThermalIndex",
    "Threshold",
    "backtest",
    "compare_lives",
    "fit_life",
    "fleet_life",
    "life_distribution",
]
