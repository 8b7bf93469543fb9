"""A model for each segment: from memory, from the cache folder, or else fitted and kept in both.

A fit depends on nothing but its segment, its settings and the code, so the three sources give the same numbers.
"""

import copy
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import scipy

from .._cache import CACHE_VARIABLE, cache_folder
from .._errors import FitError, warn, withholding_warnings
from .._progress import advance
from .._version import __version__
from ..formats._fit_files import FitFolder, decode, encode
from ..network._elements import Segment
from ._fit_cores import results_of

Fitted = TypeVar("Fitted")

_MOST_BYTES = 100_000_000  # In the folder: about 2,000 models of six conductors.
_MOST_REMEMBERED = 512


@dataclass(frozen=True, eq=False)
class _Entry:
    """A model, or the problem and the key of the FitError in its place, with the warnings that its fit gave."""

    value: Any
    refusal: tuple[str, str] | None
    warnings: tuple[str, ...]


_remembered: OrderedDict[Hashable, _Entry] = OrderedDict()
_remembering = threading.Lock()
_unwritable: set[Path] = set()


@dataclass(frozen=True)
class CachedFit(Generic[Fitted]):
    """``fit`` takes a segment and settings, and returns a tree of the ``classes``. ``stage`` names it in progress."""

    fit: Callable[..., Fitted]
    classes: tuple[type, ...]
    stage: str

    def __call__(self, segments: Sequence[Segment], *settings: Hashable) -> dict[Segment, Fitted]:
        """The model of each distinct segment. Where several cannot be fitted, the error is that of the shortest."""
        entries = {segment: _recall((self.fit, segment, settings)) for segment in segments}
        sections = {section: k for k, section in enumerate(dict.fromkeys(segment.section for segment in entries))}
        # In this order, neighbours share their Z and Y and the length that their fits begin from.
        ordered = sorted(entries, key=lambda segment: (sections[segment.section], segment.length))
        models = {}
        with closing(self._found([segment for segment in ordered if entries[segment] is None], settings)) as found:
            for segment in ordered:
                if (entry := entries[segment]) is None:
                    entry = _remember((self.fit, segment, settings), next(found))
                for message in entry.warnings:
                    warn(message)
                if entry.refusal:
                    raise FitError(*entry.refusal)
                models[segment] = copy.copy(entry.value)  # A copy, so that what callers cache on it is not kept.
        return {segment: models[segment] for segment in entries}

    def _found(self, segments: Sequence[Segment], settings: tuple[Hashable, ...]) -> Generator[_Entry, None, None]:
        """The entry of each segment in turn, from the folder or from a fit."""
        folder, classes = FitFolder(cache_folder() / "fits"), (_Entry, *self.classes)
        digests = [_digest(self.fit.__name__, segment, settings) for segment in segments]
        stored = [_stored(folder, digest, classes) for digest in digests]
        tasks = [
            partial(_attempt, self.fit, segment, settings)
            for segment, kept in zip(segments, stored, strict=True)
            if not kept
        ]
        try:
            with closing(results_of(tasks)) as results:
                for k, (digest, entry) in enumerate(zip(digests, stored, strict=True)):
                    if entry is None:
                        advance(self.stage, k / len(segments))
                        _store(folder, digest, data := next(results))
                        entry = decode(data, classes)
                    yield entry
        finally:
            if tasks:
                folder.trim(_MOST_BYTES)


def forget() -> None:
    """Empty this process's memory of fits. The folder stays as it is."""
    with _remembering:
        _remembered.clear()


def _recall(key: Hashable) -> _Entry | None:
    with _remembering:
        if entry := _remembered.pop(key, None):
            _remembered[key] = entry
        return entry


def _remember(key: Hashable, entry: _Entry) -> _Entry:
    with _remembering:
        _remembered[key] = entry
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return entry


@cache
def _linear_algebra() -> Any:
    """The controller of BLAS's threads. More than one slows a fit's small matrices, and changes the rounding."""
    import scipy.linalg  # noqa: F401  It brings a library of its own, which must be loaded to be found.
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()


def _attempt(fit: Callable[..., object], segment: Segment, settings: tuple[Hashable, ...]) -> bytes:
    with withholding_warnings() as messages, _linear_algebra().limit(limits=1, user_api="blas"):
        try:
            return encode(_Entry(fit(segment, *settings), None, tuple(messages)))
        except FitError as error:
            return encode(_Entry(None, (error.problem, error.key), tuple(messages)))


def _stored(folder: FitFolder, digest: str, classes: Iterable[type]) -> _Entry | None:
    """None also for a damaged entry, which is then fitted and written again."""
    try:
        entry = decode(folder.read(digest) or b"", classes)
    except ValueError:
        return None
    return entry if isinstance(entry, _Entry) else None


def _store(folder: FitFolder, digest: str, data: bytes) -> None:
    try:
        folder.write(digest, data)
    except OSError as error:
        if folder.path not in _unwritable:
            _unwritable.add(folder.path)
            warn(
                f"Fitted models cannot be kept in {folder.path} ({error.strerror}), so the next run will fit them "
                f"again. Let {CACHE_VARIABLE} name a folder that can be written to."
            )


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr((_code(), _content(parts))).encode()).hexdigest()


def _content(value: Any) -> object:
    """What makes two values equal, with every number in full. A label that equality ignores is left out."""
    if is_dataclass(value):
        return type(value).__name__, [_content(getattr(value, field.name)) for field in fields(value) if field.compare]
    if isinstance(value, tuple | list):
        return [_content(item) for item in value]
    if value is None or isinstance(value, str):
        return value if value is None else str(value)
    return float(value)


@cache
def _code() -> str:
    """A digest of the package's source, and of the versions of the libraries that do its arithmetic."""
    digest = hashlib.sha256(f"{__version__} {np.__version__} {scipy.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
