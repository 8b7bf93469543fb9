"""Fitted models as bytes, and the folder that keeps those under the digest of what they were made from.

An entry is a line that names the format and its version, a line with the SHA-256 of the rest, and JSON. Nothing in it
is run, and only the classes that the reader is given can be built.
"""

import base64
import hashlib
import json
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

_HEADING = b"emtp-bridge fit 1"
_NUMBER_KINDS = "bifc"


def encode(value: object) -> bytes:
    """Encode dataclasses, tuples, arrays of numbers, and JSON's own types. Every number comes back exactly."""
    body = json.dumps(_plain(value)).encode()
    return b"\n".join([_HEADING, hashlib.sha256(body).hexdigest().encode(), body])


def decode(data: bytes, classes: Iterable[type]) -> Any:
    """Raises ValueError if the data are cut, altered or of another version."""
    heading, digest, body = data.split(b"\n", 2)
    if heading != _HEADING or hashlib.sha256(body).hexdigest().encode() != digest:
        raise ValueError("not a whole entry of this version")
    try:
        return _built(json.loads(body), {kind.__name__: kind for kind in classes})
    except (KeyError, TypeError) as error:
        raise ValueError(f"not an entry of these classes: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"type": value.dtype.str, "shape": value.shape, "bytes": base64.b64encode(value.tobytes()).decode()}
    if is_dataclass(value):
        contents = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
        return {"class": type(value).__name__, "fields": contents}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _built(plain: Any, classes: dict[str, type]) -> Any:
    if isinstance(plain, list):
        return tuple(_built(item, classes) for item in plain)
    if not isinstance(plain, dict):
        return plain
    if "class" in plain:
        return classes[plain["class"]](**{name: _built(item, classes) for name, item in plain["fields"].items()})
    if (kind := np.dtype(plain["type"])).kind not in _NUMBER_KINDS:
        raise ValueError("not an array of numbers")
    return np.frombuffer(base64.b64decode(plain["bytes"]), kind).reshape(plain["shape"]).copy()


class FitFolder:
    """Several processes may use it at once: an entry appears whole or not at all, and may go at any time."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self, digest: str) -> bytes | None:
        entry = self.path / f"{digest}.fit"
        try:
            data = entry.read_bytes()
        except OSError:
            return None
        with suppress(OSError):  # The time of its last use decides when it is removed.
            os.utime(entry)
        return data

    def write(self, digest: str, data: bytes) -> None:
        """Raises OSError if the folder cannot take it."""
        self.path.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(suffix=".part", dir=self.path)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(data)
            try:
                Path(name).replace(self.path / f"{digest}.fit")
            except PermissionError:  # Windows does not replace an entry that another run is reading.
                if not (self.path / f"{digest}.fit").is_file():
                    raise
        finally:
            Path(name).unlink(missing_ok=True)

    def trim(self, most_bytes: int) -> None:
        """Remove the entries that were used longest ago, until the rest are within the size."""
        entries = []
        for entry in [*self.path.glob("*.fit"), *self.path.glob("*.part")]:
            with suppress(OSError):
                status = entry.stat()
                entries.append((status.st_mtime, status.st_size, entry))
        kept = 0
        for _, size, entry in sorted(entries, reverse=True):
            kept += size
            if kept > most_bytes:
                with suppress(OSError):
                    entry.unlink()
