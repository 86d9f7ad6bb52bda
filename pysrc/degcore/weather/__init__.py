"""Outdoor service life from weather and a laboratory rate model, after Chan and Meeker (2001).

`_read` and `_readings` give a site's weather, and `_specimen` the climate at a surface there. `_daily`
integrates a rate over each day: one of `_rates`, fitted in `_laboratory`. `_seasonal` turns the days into
a life, and `_map` does all this for many sites. `_exposure` puts a `LifeModel` in the rate's place.
`_uncertainty` carries the rate's error over, and `_simulated` makes weather for examples.
"""

from degcore.weather._daily import DailyDegradation, daily_degradation
from degcore.weather._exposure import AccelerationFactor, Exposure, exposure
from degcore.weather._laboratory import fit_rate
from degcore.weather._map import LifeMap, life_map
from degcore.weather._rates import ECP300A, RateModel, arrhenius, eyring
from degcore.weather._read import read
from degcore.weather._readings import Weather
from degcore.weather._seasonal.fit import fit_seasonal_ar
from degcore.weather._seasonal.level import CumulativeDegradation
from degcore.weather._seasonal.life import OutdoorLife
from degcore.weather._seasonal.mixture import mixture
from degcore.weather._seasonal.model import SeasonalAR
from degcore.weather._simulated import simulated_site
from degcore.weather._specimen import Specimen, specimen
from degcore.weather._uncertainty import delta_interval

__all__ = [
    "ECP300A",
    "AccelerationFactor",
    "CumulativeDegradation",
    "DailyDegradation",
    "Exposure",
    "LifeMap",
    "OutdoorLife",
    "RateModel",
    "SeasonalAR",
    "Specimen",
    "Weather",
    "arrhenius",
    "daily_degradation",
    "delta_interval",
    "exposure",
    "eyring",
    "fit_rate",
    "fit_seasonal_ar",
    "life_map",
    "mixture",
    "read",
    "simulated_site",
    "specimen",
]
