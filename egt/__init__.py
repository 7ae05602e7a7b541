"""A solver for two-player zero-sum extensive-form games.

The names in __init__.pyi are the whole public interface. Each is imported when first used, so that
a bot which only looks strategies up never loads a kernel.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
