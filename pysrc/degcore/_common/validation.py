"""Turn arguments into clean arrays and numbers, or say what is wrong with them."""

import numbers
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.types import Floats, Seed, Values
from degcore.errors import DataError

_Array = TypeVar("_Array", bound=NDArray[Any])


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A new C-ordered float64 array. Masked entries and None become NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"found {array.dtype}")
        if array.dtype.kind == "f" and array.dtype.itemsize < 8:
            # Keep the decimal that the user meant: float32(0.1) is 0.1, not 0.10000000149.
            array = array.astype(str)
        result = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{name} must hold real numbers ({error}).") from None
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        result[np.broadcast_to(values.mask, result.shape)] = np.nan
    return result


def as_vector(values: ArrayLike, name: str, *, min_size: int = 1, allow_nan: bool = False) -> Floats:
    """A one-dimensional array of finite numbers, or of NaN too where that means missing."""
    array = as_floats(values, name)
    if array.ndim != 1:
        raise DataError(f"{name} must be one-dimensional, but its shape is {array.shape}.")
    if array.size < min_size:
        found = f"has {array.size}" if array.size else "is empty"
        raise DataError(f"{name} needs at least {min_size} value{'s' * (min_size > 1)}, but {found}.")
    bad = np.isinf(array) if allow_nan else ~np.isfinite(array)
    if bad.any():
        row = int(bad.argmax())
        raise DataError(f"{name}[{row}] is {array[row]}. Correct or remove it.")
    return array


def as_number(value: Any, name: str, *, positive: bool = False) -> float:
    """One finite number."""
    array = as_floats(value, name)
    if array.ndim != 0 or not np.isfinite(array) or (positive and array <= 0):
        raise DataError(f"{name} must be one {'positive' if positive else 'finite'} number, not {value!r}.")
    return float(array)


def as_pair(value: Any, name: str) -> tuple[float, float]:
    """A (time, value) pair of finite numbers."""
    array = as_floats(value, name)
    if array.shape != (2,) or not np.isfinite(array).all():
        raise DataError(f"{name} must be two finite numbers, (time, value), not {value!r}.")
    return float(array[0]), float(array[1])


def as_count(value: Any, name: str, *, minimum: int = 1) -> int:
    """A whole number of at least `minimum`. 1e6 is one, and True is not."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not float(value).is_integer() or value < minimum:
        raise DataError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def as_points(values: ArrayLike, name: str) -> Floats:
    """Where to evaluate a function: any shape, and infinities but no NaN."""
    array = as_floats(values, name)
    if np.isnan(array).any():
        raise DataError(f"{name} contains NaN.")
    return array


def as_probabilities(values: ArrayLike) -> Floats:
    """The argument `p`: numbers in [0, 1], of any shape."""
    array = as_points(values, "p")
    outside = (array < 0) | (array > 1)
    if outside.any():
        raise DataError(f"p must lie between 0 and 1, not {array[outside][0]:g}. Write 10% as 0.1.")
    return array


def as_level(value: Any, name: str = "confidence_level") -> float:
    """A number strictly between 0 and 1."""
    level = as_number(value, name)
    if not 0 < level < 1:
        raise DataError(f"{name} must lie strictly between 0 and 1, not {level:g}. Write 90% as 0.9.")
    return level


def check_choice(value: object, name: str, choices: Collection[str]) -> None:
    """Require one of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise DataError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def interval_levels(confidence_level: float, alternative: str) -> tuple[float, float]:
    """The probabilities at which an interval's two ends stand; 0 or 1 marks an open end.

    As in SciPy, "greater" gives a lower limit and "less" an upper limit.
    """
    level = as_level(confidence_level)
    ends = {
        "two-sided": ((1 - level) / 2, (1 + level) / 2),
        "less": (0.0, level),
        "greater": (1 - level, 1.0),
    }
    check_choice(alternative, "alternative", ends)
    return ends[alternative]


def as_generator(rng: Seed) -> "np.random.Generator":
    """A NumPy generator from a seed, a generator or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise DataError(f"rng must be a seed (0 or more) or a NumPy Generator, not {rng!r}.") from None


def frozen(array: _Array) -> _Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def shaped(values: ArrayLike, like: NDArray[Any]) -> Values:
    """`values` in the shape of the argument that they answer: a float for a scalar."""
    result = np.reshape(values, like.shape)
    return result.item() if like.ndim == 0 else result
