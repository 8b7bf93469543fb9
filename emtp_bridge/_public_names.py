"""A package's public names, which load from its ``_api`` with the first that is used.

The command imports private modules alone, and so starts without numpy and the rest.
"""

from importlib import import_module


def public_names(package: str) -> list[str]:
    return list(import_module("._api", package).__all__)


def public_attribute(package: str, name: str) -> object:
    if name == "__all__" or (not name.startswith("_") and name in public_names(package)):
        return getattr(import_module("._api", package), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
