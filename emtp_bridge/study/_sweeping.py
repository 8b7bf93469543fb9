"""A study file's sweep: the file again and again, with other values at some of its keys."""

import re
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._errors import InputError, located, suggestion
from ..formats._units import parse_number, quantity, si_unit_of, to_si
from ..running._study import Study
from ..running._sweep import Sweep
from .tables._lightning import SweepTable, distribution
from .tables._values import series

_FORMS = ({"from", "to", "points"}, {"low", "high"}, {"mean", "deviation"}, {"median", "sigma"}, {"cumulative"})


@dataclass(frozen=True)
class Variation:
    """Builds the study of one run from the file's ``data`` and that run's values.

    ``units`` has the SI unit of each key whose values are numbers, and ``files`` a digest of the files that the study
    reads. ``changes`` has "add" or "multiply" for a key whose values are applied to the file's value.
    """

    read: Callable[..., Study]
    data: dict[str, Any]
    folder: str
    units: dict[str, str]
    files: str
    changes: dict[str, str]

    @property
    def contents(self) -> object:
        return self.data, self.units, self.files, self.changes

    def __call__(self, values: Mapping[str, Any]) -> Study:
        data = deepcopy(self.data)
        for key, value in values.items():
            for table, last in _places(data, key):
                new, unit = value, self.units.get(key, "")
                if change := self.changes.get(key):
                    if not isinstance(old := table[last], str | int | float):
                        raise InputError(f"needs a number in the file to {change}.", key)
                    unit = unit or (si_unit_of(old) if isinstance(old, str) else "")
                    new = to_si(old, unit) + value if change == "add" else to_si(old, unit) * value
                table[last] = f"{new!r} {unit}" if unit else new
        return self.read(data, folder=self.folder)


def sweep_of(table: SweepTable, data: Mapping[str, Any], folder: Path, read: Callable[..., Study]) -> Sweep:
    base, values, units = {key: value for key, value in data.items() if key != "sweep"}, {}, {}
    changes: dict[str, str] = {}
    for key, given in _flat(table.values):
        if isinstance(given, dict):
            for change in ("add", "multiply"):
                if given.get(change) is True:
                    changes[key] = change
            given = {name: item for name, item in given.items() if name != changes.get(key)}
        with located(f"values.{key}"):
            _places(deepcopy(base), key)
            values[key], units[key] = _values(given, folder)
    names = sorted(_files(dict(data)))
    files = sha256(b"".join((folder / name).read_bytes() for name in names if (folder / name).is_file())).hexdigest()
    sweep = Sweep(Variation(read, base, str(folder.absolute()), units, files, changes), values, **table.given("values"))
    _check_keys(sweep)
    return sweep


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A dotted key without quotes arrives as nested tables."""
    for key, value in table.items():
        if (
            isinstance(value, dict)
            and set(value) not in _FORMS
            and all(isinstance(item, dict | list) for item in value.values())
        ):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _values(given: object, folder: Path) -> tuple[Any, str]:
    if isinstance(given, list):
        units = {si_unit_of(item) if isinstance(item, str) and re.match(r"\s*[-+.]?\d", item) else "" for item in given}
        return ([quantity(item) for item in given], units.pop()) if len(units) == 1 and all(units) else (given, "")
    if not isinstance(given, dict) or set(given) not in _FORMS:
        raise InputError("must be a list, a range { from, to, points }, or a distribution such as { low, high }.")
    texts = [value for key, value in given.items() if key != "sigma"]
    texts = [row[0] for row in texts[0] if isinstance(row, list) and row] if isinstance(texts[0], list) else texts
    unit = next((si_unit_of(text) for text in texts if isinstance(text, str) and parse_number(text)[1]), "")
    if "points" not in given:
        return distribution(given, unit, SimpleNamespace(context={"folder": folder})), unit
    found = series(given, unit)
    whole = all(type(given[key]) is int for key in ("from", "to")) and np.allclose(found, np.round(found))
    return [round(value) if whole else float(f"{to_si(value, ''):.12g}") for value in found], unit


def _places(data: dict[str, Any], key: str) -> list[tuple[Any, Any]]:
    """The tables or lists that a key names, each with the last step into it: a key, an index or an entry's name."""
    if "," in key:
        return [place for path in key.split(",") for place in _places(data, path.strip())]
    steps, found = re.findall(r"[^.\[\]]+", key), [data]
    for k, step in enumerate(steps):
        places = [place for parent in found for place in _step(parent, step, last=k == len(steps) - 1)]
        found = [parent.setdefault(last, {}) if isinstance(parent, dict) else parent[last] for parent, last in places]
    if not steps:
        raise InputError("is not a key.")
    return places


def _step(container: object, step: str, *, last: bool) -> list[tuple[Any, Any]]:
    if isinstance(container, dict):
        if step in container or last:
            return [(container, step)]
        raise InputError(f"the file has no {step!r} there. {suggestion(step, container)}")
    if not isinstance(container, list):
        raise InputError(f"has a value where {step!r} would be.")
    names = [entry.get("name") if isinstance(entry, dict) else None for entry in container]
    if not (chosen := [k for k, name in enumerate(names) if step in ("*", name, str(k))]):
        raise InputError(
            f"the list has no entry {step!r}. {suggestion(step, [name or str(k) for k, name in enumerate(names)])}"
        )
    return [(container, k) for k in chosen]


def _files(value: object) -> set[str]:
    if isinstance(value, dict):
        return {value["file"]} if isinstance(value.get("file"), str) else _files(list(value.values()))
    return set().union(*map(_files, value)) if isinstance(value, list) else set()


def _check_keys(sweep: Sweep) -> None:
    """A misspelt key or a wrong unit would fail every run."""
    try:
        sweep.build(sweep._runs()[0])
    except InputError as error:
        if "is not a known key" in error.problem or "wrong kind of unit" in error.problem:
            raise InputError(f"{error.key}: {error.problem}", "values") from None
