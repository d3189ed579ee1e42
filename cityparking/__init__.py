"""Turn any OpenStreetMap city into a parking market, and judge posted prices against the exact optimum.

The names in `__all__` are the public interface. The subpackages are private, and may change in any release.
"""

import lazy_loader as _lazy_loader

from cityparking.support import version as _version

__version__ = _version.VERSION
# Each name is imported on first use, so that `import cityparking` and `--help` answer at once.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
