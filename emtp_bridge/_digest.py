"""A short name for any description, by which finished work is known again."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from hashlib import sha256
from typing import Any

import numpy as np


def digest(*parts: object) -> str:
    """The same in every process and release. So a field that has its default does not count, and one may be added."""
    return sha256(json.dumps(_plain(parts, {}), sort_keys=True).encode()).hexdigest()[:32]


def _plain(value: Any, seen: dict[int, str]) -> object:
    if is_dataclass(value):
        if id(value) not in seen:
            given = {field.name: getattr(value, field.name) for field in fields(value) if field.compare}
            usual = {
                field.name: field.default
                for field in fields(value)
                if isinstance(field.default, str | int | float | tuple | None)
            }
            plain_fields = {name: _plain(item, seen) for name, item in given.items()}
            seen[id(value)] = digest(
                type(value).__name__,
                {
                    name: item
                    for name, item in plain_fields.items()
                    if name not in usual or item != _plain(usual[name], seen)
                },
            )
        return seen[id(value)]
    if isinstance(value, Mapping):
        return {str(key): _plain(item, seen) for key, item in value.items()}
    if isinstance(value, frozenset | set):
        return sorted(value)
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item, seen) for item in value]
    if isinstance(value, int | float | complex | np.number) and not isinstance(value, bool):
        return f"{value:.13g}"
    return value.hex() if isinstance(value, bytes) else str(value)
