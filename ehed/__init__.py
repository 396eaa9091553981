"""Energy hub economic dispatch. The public API is the list in `__init__.pyi`; the rest may change."""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
