"""Published formulas on plain arrays in SI units, named for their authors.

The names in ``__all__`` are public, and the subpackages are private. A formula of frequency takes the complex
frequency s in 1/s, which is 2j·π·f for a phasor. Bad input raises ``InputError``, and input outside a formula's range
draws a ``StudyWarning``.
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
