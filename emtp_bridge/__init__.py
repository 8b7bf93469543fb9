"""Electromagnetic studies of cables, lines and pipelines, from the data sheet to ngspice and ATP, and back.

The names in ``__all__`` are the public interface, with those of the packages ``physics`` and ``fitting``.
Every number is in SI units.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._version import __version__ as __version__

if _TYPE_CHECKING:
    from . import fitting as fitting
    from . import physics as physics
    from ._api import *  # noqa: F403
else:
    from . import _public_names

    def __getattr__(name: str) -> object:
        if name in ("physics", "fitting"):
            return _import_module(f".{name}", __name__)
        return _public_names.public_attribute(__name__, name)

    def __dir__() -> list[str]:
        return [*_public_names.public_names(__name__), "__version__"]
