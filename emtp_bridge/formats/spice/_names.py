"""Users' names and text, made safe for SPICE, which ignores letter case and gives meaning to most punctuation."""

import re
import unicodedata

from .._text import on_one_line

_RESERVED = frozenset({"0", "gnd", "time", "temper", "hertz", "all", "allv", "alli", "pi", "e", "v", "i", "params"})
_LONGEST = 60


class Names:
    """Gives each key a name of its own, as like the wanted one as SPICE allows."""

    def __init__(self) -> None:
        self.given: dict[object, str] = {}
        self._taken = set(_RESERVED)

    def __call__(self, wanted: str, key: object = None) -> str:
        key = wanted if key is None else key
        if key not in self.given:
            plain = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
            stem = re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")[:_LONGEST]
            stem = name = stem if stem[:1].isalpha() else f"n{stem}"
            count = 1
            while name in self._taken:
                count += 1
                name = f"{stem}_{count}"
            self._taken.add(name)
            self.given[key] = name
        return self.given[key]


def comment(text: str) -> str:
    """One comment line. The space keeps it from being read as a command, and no character of it ends or joins lines."""
    return f"* {on_one_line(text)}".rstrip("\\ ")


def number(value: float) -> str:
    """With all its digits: passivity can rest on the last ones."""
    return repr(float(value)).removesuffix(".0")


def wrapped(words: list[str], per_line: int) -> list[str]:
    """One card on continuation lines."""
    return [("+ " if k else "") + " ".join(words[k : k + per_line]) for k in range(0, len(words), per_line)]
