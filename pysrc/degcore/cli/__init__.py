"""The ``degcore`` command, which parses and calls. `degcore._report` puts the results into words.

`_main` runs one of `_life` (with `_life_arguments`), `_weather`, `_system` (with `_saved_models`) and
`_stress_strength`. They share `_options` for tables, `_laws` for known distributions, and `_progress`.
"""

from degcore.cli._main import main

__all__ = ["main"]
