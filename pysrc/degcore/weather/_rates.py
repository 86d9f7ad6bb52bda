"""How fast a material degrades under given conditions."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.summary import Summary, Table, number
from degcore._common.types import Floats, Values
from degcore._common.validation import as_floats, as_number, check_choice, frozen, shaped
from degcore._kernels import dose
from degcore.errors import DataError
from degcore.results import Result, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Band(NamedTuple):
    """What sunlight at the ground holds of a band: its least and greatest share, and its peak in W/m2."""

    name: str
    shares: tuple[float, float]
    peak: float


BANDS = {
    "erythemal": Band("erythemally weighted UV", (2e-5, 5e-4), 0.7),
    "uvb": Band("unweighted UV-B", (5e-4, 1e-2), 6),
    "uva": Band("UV-A or all UV", (1e-2, 0.15), 80),
}


@dataclass(frozen=True, eq=False, repr=False, init=False)
class RateModel(Result):
    """A degradation rate per second, with named parameters and, if known, their covariance.

    `function(temperature, humidity, uv, **parameters)` takes arrays in degrees C, percent and W/m2.
    `covariance` is in the order of `parameters`, and was estimated with `degrees_of_freedom`.
    `uv_band` is "erythemal", "uvb" or "uva": the UV that the model was fitted to, which the weather's is
    checked against. Calling the model with (temperature, humidity, uv) gives the rate. It pickles if
    `function` does.
    """

    function: Callable[..., Any]
    covariance: Floats | None
    degrees_of_freedom: float
    name: str
    notes: tuple[str, ...]
    uv_band: str | None
    _parameters: dict[str, float]

    def __init__(
        self,
        function: Callable[..., Any],
        parameters: Mapping[str, float] | None = None,
        covariance: ArrayLike | None = None,
        *,
        degrees_of_freedom: float = math.inf,
        name: str | None = None,
        notes: Iterable[str] = (),
        uv_band: str | None = None,
    ) -> None:
        if uv_band is not None:
            check_choice(uv_band, "uv_band", BANDS)
        if not callable(function):
            raise DataError(f"A rate must be a function of (temperature, humidity, uv), not {function!r}.")
        values = {key: as_number(value, key) for key, value in (parameters or {}).items()}
        if degrees_of_freedom != math.inf:
            as_number(degrees_of_freedom, "degrees_of_freedom", positive=True)
        vars(self).update(
            function=function,
            covariance=None if covariance is None else as_covariance(covariance, "covariance", list(values)),
            degrees_of_freedom=float(degrees_of_freedom),
            name=name or getattr(function, "__name__", type(function).__name__),
            notes=tuple(notes),
            uv_band=uv_band,
            _parameters=values,
        )

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters by name."""
        return dict(self._parameters)

    @property
    def standard_errors(self) -> dict[str, float]:
        """The parameters' standard errors, or nothing if the covariance is not known."""
        if self.covariance is None:
            return {}
        return dict(zip(self._parameters, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    def __call__(self, temperature: ArrayLike, humidity: ArrayLike, uv: ArrayLike) -> Values:
        given = {"temperature": temperature, "humidity": humidity, "uv": uv}
        conditions = np.broadcast_arrays(*(as_floats(values, name) for name, values in given.items()))
        return shaped(evaluate(self, [np.ravel(values) for values in conditions]), conditions[0])

    def _summary(self) -> Summary:
        errors = self.standard_errors
        rows = [(name, number(value, 6), errors.get(name)) for name, value in self._parameters.items()]
        band = f", for {BANDS[self.uv_band].name}" if self.uv_band else ""
        tables = [Table(("parameter", "value", "standard error"), rows)] if rows else []
        return Summary(f"Rate model: {self.name}{band}.", [*tables, *self.notes])

    def to_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in super().to_dict().items() if name != "function"}
        return fields | {"parameters": _plain(self._parameters)}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rate against temperature, at three humidities."""
        return self._draw("weather.plot_rate", ax)


def eyring(
    a: float,
    b: float,
    c: float,
    d: float,
    e: float,
    *,
    covariance: ArrayLike | None = None,
    uv_band: str | None = None,
) -> RateModel:
    """The rate a U T^-b exp(-e/T) exp(R (c + d/T)): equation 1 of Chan and Meeker (2001).

    U is UV in W/m2, T is in kelvin and R in percent. The parameters, and `covariance`, are in the order
    (log_a, b, c, d, e).
    """
    parameters = {"log_a": math.log(as_number(a, "a", positive=True)), "b": b, "c": c, "d": d, "e": e}
    return RateModel(eyring_rate, parameters, covariance, name="Eyring", uv_band=uv_band)


def arrhenius(
    a: float, c: float, d: float, e: float, *, covariance: ArrayLike | None = None, uv_band: str | None = None
) -> RateModel:
    """`eyring` with b = 0. The parameters, and `covariance`, are in the order (log_a, c, d, e)."""
    parameters = {"log_a": math.log(as_number(a, "a", positive=True)), "c": c, "d": d, "e": e}
    return RateModel(eyring_rate, parameters, covariance, name="Arrhenius", uv_band=uv_band)


def eyring_rate(
    temperature: Floats,
    humidity: Floats,
    uv: Floats,
    log_a: float,
    c: float,
    d: float,
    e: float,
    b: float = 0,
) -> Floats:
    rates = np.empty(temperature.size)
    dose.eyring(temperature, humidity, uv, log_a, b, c, d, e, rates)
    return rates


def evaluate(rate: RateModel, conditions: list[Floats], **changes: float) -> Floats:
    """The rate at (temperature, humidity, uv), three vectors, or NaN where a reading it needs is missing."""
    parameters = rate.parameters | changes
    if rate.function is eyring_rate:
        return eyring_rate(conditions[0], conditions[1], conditions[2], **parameters)
    # A user's function never sees NaN, which a comparison in it would turn into an ordinary number.
    known = ~np.isnan(conditions[0] + conditions[1] + conditions[2])
    rates = np.full(known.size, np.nan)
    if known.any():
        found = np.asarray(rate.function(*(values[known] for values in conditions), **parameters))
        if found.dtype.kind not in "fiub" or found.shape not in ((), (known.sum(),)):
            raise DataError(
                f"The rate {rate.name} must return one real number for each of {known.sum():,} readings, "
                f"not {found.dtype} of shape {found.shape}."
            )
        rates[known] = found
    if (bad := known & ~np.isfinite(rates)).any():
        temperature, humidity, uv = (values[bad.argmax()] for values in conditions)
        raise DataError(
            f"The rate {rate.name} is {rates[bad][0]} at {temperature:g} C, {humidity:g}% and {uv:g} W/m2."
        )
    return rates


def as_covariance(matrix: ArrayLike, name: str, parameters: list[str]) -> Floats:
    array, size = as_floats(matrix, name), len(parameters)
    if array.shape != (size, size) or not size or not np.isfinite(array).all():
        raise DataError(
            f"{name} must be a {size} by {size} matrix of finite numbers, for ({', '.join(parameters)}). "
            f"Its shape is {array.shape}."
        )
    sizes = np.sqrt(np.abs(np.diag(array))) + (np.diag(array) == 0)
    correlation = array / sizes / sizes[:, None]
    if np.abs(correlation - correlation.T).max() > 1e-6 or np.linalg.eigvalsh(correlation)[0] < -1e-6:
        raise DataError(f"{name} must be symmetric and positive semi-definite. Give it with more digits.")
    return frozen(array)


ECP300A = RateModel(
    eyring_rate,
    {"log_a": math.log(0.1023), "c": 0.1299, "d": -40.08, "e": 2634.9},
    [
        [3.3988, -0.045322, 14.589, 1094.2],
        [-0.045322, 0.0016402, -0.53596, -14.589],
        [14.589, -0.53596, 176.01, 4728.5],
        [1094.2, -14.589, 4728.5, 354649.0],
    ],
    name="ECP-300A",
    uv_band="erythemal",
    notes=[
        "ECP-300A's covariance is Chan and Meeker's with the signs for e reversed. "
        "That they need reversing is inferred from the printed matrix alone."
    ],
)
"""The percent of reflectance that the solar reflector film ECP-300A loses, under UV-B.

The Arrhenius fit of Chan and Meeker (2001) to the laboratory data of Jorgensen, Kim and Wendelin (1996).
The paper speaks of 290 to 320 nm, but its lives come from SURFRAD's UV-B, which is erythemally weighted.
"""
