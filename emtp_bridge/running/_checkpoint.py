"""Finished work, kept as it comes: a first line with the format, and then a line of JSON for each piece."""

import json
from pathlib import Path
from typing import Any

from .._errors import InputError, warn
from .._version import __version__

FORMAT = 1
_HEAD = {"emtp_bridge": "checkpoint", "format": FORMAT}


class Checkpoint:
    """A piece's key is a digest of all that it depends on, so that another study's result is never mistaken for it."""

    def __init__(self, path: Path | None) -> None:
        self._path, self.done, self.versions = path, dict[str, Any](), dict[str, str]()
        if path is None or not path.exists():
            return
        head, *lines = path.read_bytes().split(b"\n")
        found = _parsed(head)
        cut_in_first_line = not lines and json.dumps(_HEAD).encode().startswith(head)
        if found != _HEAD and not cut_in_first_line:
            later = isinstance(found, dict) and found.get("emtp_bridge") == "checkpoint"
            raise InputError(
                f"is {'of a later format' if later else 'not a checkpoint'}. Move it away.", file=str(path)
            )
        pieces = [_parsed(line) for line in lines if line]
        whole = [piece for piece in pieces if isinstance(piece, dict) and {"key", "value", "version"} <= piece.keys()]
        self.done = {piece["key"]: piece["value"] for piece in whole}
        self.versions = {piece["key"]: piece["version"] for piece in whole}
        if len(whole) < len(pieces):
            warn(f"{path} has a line that was cut short. That work is done again.")

    def keep(self, key: str, value: Any) -> None:
        self.done[key], self.versions[key] = value, __version__
        if self._path:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            fresh = len(self.done) == 1
            with self._path.open("w" if fresh else "a", encoding="utf-8", newline="\n") as file:
                head = json.dumps(_HEAD) if fresh else ""
                file.write(head + "\n" + json.dumps({"key": key, "version": __version__, "value": value}))


def _parsed(line: bytes) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
