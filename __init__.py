"""Find, prove and score crossover designs that compare test treatments with a control.

Every name here is public and stable. Each is imported when it is first used, so that
`import tcdesign` loads no solver, compiler or plotting library.
"""

from __future__ import annotations

import lazy_loader

from .model.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
