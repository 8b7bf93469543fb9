"""Vector fitting and passivity enforcement on plain arrays.

The names in ``__all__`` are public. The line models and their circuits, which are built on them, are private.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    from .. import _public_names

    def __getattr__(name: str) -> object:
        return _public_names.public_attribute(__name__, name)

    def __dir__() -> list[str]:
        return _public_names.public_names(__name__)
