"""A seasonal model as a JSON file."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from degcore.errors import DataError
from degcore.weather._uncertainty import Sensitivity

_Model = TypeVar("_Model")
_FORMAT, _VERSION = "degcore.weather.SeasonalAR", 1
_FIELDS = (
    "daily_mean",
    "daily_scale",
    "coefficients",
    "innovation_sd",
    "residuals",
    "year_sd",
    "n_years",
    "typical",
    "checks",
    "diagnostics",
)


def write(file: str | os.PathLike[str], fields: dict[str, Any]) -> None:
    from degcore._common.files import replacing

    text = json.dumps({"format": _FORMAT, "format_version": _VERSION} | fields, allow_nan=False)
    with replacing(file) as stream:
        stream.write(f"{text}\n".encode())


def read(file: str | os.PathLike[str], make: Callable[..., _Model]) -> _Model:
    try:
        saved = json.loads(Path(file).read_bytes())
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {file} as JSON: {error}") from None
    if not isinstance(saved, dict) or saved.get("format") != _FORMAT:
        raise DataError(f"{file} is not a saved seasonal model.")
    if saved.get("format_version") != _VERSION:
        raise DataError(
            f"{file} has format version {saved.get('format_version')!r}, and this degcore reads version "
            f"{_VERSION}. Upgrade degcore."
        )
    try:
        sensitivity = saved["sensitivity"] and Sensitivity.from_dict(saved["sensitivity"])
        return make(**{name: saved[name] for name in _FIELDS}, _sensitivity=sensitivity)
    except KeyError as error:
        raise DataError(f"{file} is damaged: it lacks {error}.") from None
    except (TypeError, ValueError) as error:
        raise DataError(f"{file} is damaged: {error}") from None
