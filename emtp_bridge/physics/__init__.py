"""Published formulas on plain arrays in SI units, named for their authors.

The names in ``__all__`` are public, and the subpackages are private. A formula of frequency takes the complex
frequency s in 1/s, which is 2j·π·f for a phasor. Bad input raises ``InputError``, and input outside a formula's range
draws a ``StudyWarning``.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    # The public names load with the first that is used. The command imports private modules and needs none of them.
    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            api = _import_module("._api", __name__)
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(_import_module("._api", __name__).__all__)
