"""Simulated examples. None is a measurement: each comes from the model in its docstring and a seed."""

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats, Seed
from degcore._common.validation import as_count, as_generator
from degcore.life import Paths

__all__ = ["simulated_accelerated", "simulated_cracks", "simulated_field_wear", "simulated_leds"]


def simulated_leds(n_units: int = 30, *, rng: Seed = 0) -> Paths:
    """Relative light output, read every 100 hours up to 1000. A usual threshold is 0.6.

    Each step loses a gamma amount (shape 6, mean 0.02), times a lognormal rate of the unit (sigma 0.12).
    """
    generator, count = as_generator(rng), as_count(n_units, "n_units")
    losses = generator.gamma(6, 0.02 / 6, (count, 10)) * generator.lognormal(0, 0.12, (count, 1))
    return _paths(100.0 * np.arange(11), np.round(1 - _totals(losses), 4), "LED output")


def simulated_cracks(n_units: int = 20, *, rng: Seed = 0) -> Paths:
    """Crack length in mm, every 10 thousand cycles up to 120. Growth speeds up. A usual threshold is 30.

    By the Paris law with exponent 3, length**-0.5 falls steadily from 9**-0.5. Each step is gamma (shape 40,
    mean 0.007), times a lognormal rate of the unit (sigma 0.08).
    """
    generator, count = as_generator(rng), as_count(n_units, "n_units")
    steps = generator.gamma(40, 0.007 / 40, (count, 12)) * generator.lognormal(0, 0.08, (count, 1))
    return _paths(10.0 * np.arange(13), np.round((9**-0.5 - _totals(steps)) ** -2, 3), "crack growth")


def simulated_field_wear(n_units: int = 40, *, rng: Seed = 0) -> Paths:
    """Wear in mm, at five inspections 0.3 to 1.2 years apart. A usual threshold is 4.

    The wear is a gamma process of mean 0.4 mm and variance 0.02 mm squared a year, alike for all units.
    """
    generator, count = as_generator(rng), as_count(n_units, "n_units")
    gaps = generator.uniform(0.3, 1.2, (count, 5))
    return _paths(_totals(gaps), _totals(generator.gamma(8 * gaps, 0.05)), "field wear")


def simulated_accelerated(n_units: int = 30, *, rng: Seed = 0) -> Paths:
    """Percent drift in resistance at 85, 105 and 125 C ("temp_c"), every 250 hours up to 2000.

    Each step is gamma (shape 8, mean 0.25 at 105 C), times a lognormal rate of the unit (sigma 0.15) and an
    Arrhenius factor of 0.5 eV. A usual threshold is 5.
    """
    generator, count = as_generator(rng), as_count(n_units, "n_units")
    celsius = np.resize([85.0, 105.0, 125.0], (count, 1))
    factor = np.exp(0.5 * 11604.518 * (1 / 378.15 - 1 / (celsius + 273.15)))
    steps = generator.gamma(8, 0.25 / 8, (count, 8)) * generator.lognormal(0, 0.15, (count, 1)) * factor
    return _paths(250.0 * np.arange(9), np.round(_totals(steps), 3), "accelerated test", temp_c=celsius)


def _totals(steps: Floats) -> Floats:
    return np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1)


def _paths(times: ArrayLike, values: Floats, subject: str, **covariates: Floats) -> Paths:
    def flat(column: ArrayLike) -> ArrayLike:
        return np.broadcast_to(column, values.shape).ravel()

    units = np.repeat(np.arange(1, values.shape[0] + 1), values.shape[1])
    columns = {name: flat(column) for name, column in covariates.items()}
    return Paths(flat(times), flat(values), units, columns, notes=[f"Simulated {subject}: not measurements."])
