"""Optional dependencies, imported when first needed."""

import importlib
from typing import Any

from degcore.errors import DegcoreError


class MissingExtraError(DegcoreError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module.partition('.')[0]}. Install it with: pip install 'degcore[{extra}]' "
            f"(in a clone: pip install '.[{extra}]')"
        ) from error
