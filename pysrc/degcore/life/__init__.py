"""Life distributions from degradation readings."""

from degcore.life._backtest import Backtest, backtest
from degcore.life._checks import Check, Checks
from degcore.life._distribution import LifeDistribution, SimulatedLife
from degcore.life._effects import Effect
from degcore.life._fleet import FleetLife, fleet_life
from degcore.life._paths import Increments, Paths
from degcore.life._predict import life_distribution
from degcore.life._schedule import Schedule
from degcore.life._threshold import Threshold

__all__ = [
    "Backtest",
    "Check",
    "Checks",
    "Effect",
    "FleetLife",
    "Increments",
    "LifeDistribution",
    "Paths",
    "Schedule",
    "SimulatedLife",
    "Threshold",
    "backtest",
    "fleet_life",
    "life_distribution",
]
