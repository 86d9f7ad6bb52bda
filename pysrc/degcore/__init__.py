"""When things will fail, from the data that reliability engineers really have.

The names in ``__init__.pyi`` are imported when first used, so that ``import degcore`` costs next to nothing.
"""

import lazy_loader

from degcore._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
