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
    # numpy and the rest load with the first name that is used, so that the command starts quickly.
    def __getattr__(name: str) -> object:
        if name != "__all__" and name.startswith("_"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name in ("physics", "fitting"):
            return _import_module(f".{name}", __name__)
        api = _import_module("._api", __name__)
        if name != "__all__" and name not in api.__all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*_import_module("._api", __name__).__all__, "__version__"]
