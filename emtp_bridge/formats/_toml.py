"""TOML files, and the line on which each of their keys stands, which the parser does not tell."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._errors import InputError, located
from .._limits import STUDY_BYTES
from ._text import read_text

# A token is a string of any of TOML's four kinds, a comment, a punctuation mark, a line end, or a bare word.
_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|[\[\]{}=,\n]|[^\s\[\]{}=,#"']+''',
    re.DOTALL,
)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, STUDY_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = int(found[1]) if (found := re.search(r"at line (\d+)", str(error))) else None
        fault = InputError(
            f"is not valid TOML: {error}. {_remedy(text.splitlines()[line - 1] if line else '')}".strip()
        )
        fault.line = line
        raise fault from None


def _remedy(line: str) -> str:
    """Advice for the slips that most often make a line invalid, or nothing."""
    if "\u00a0" in line:
        return "Replace its no-break space with a plain one."
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes, as in "19 mm".'
    if re.search(r'"[^"]*\\', line):
        return "Write a path with / in place of each backslash."
    if re.search(r"=\s*-?\d+,\d", line):
        return "A bare number needs a decimal point."
    if re.search(r"[=\[,]\s*-?[\d.]+\s*[^\W\deE_]|=\s*(?!true|false)[^\W\d]", re.sub(r'"[^"]*"', '""', line)):
        return 'Text, and a value with a unit, need quotes, as in "19 mm".'
    return ""


@contextmanager
def in_study_file(file: str) -> Iterator[None]:
    """Put the file's name on the faults raised inside, and on each the line of its key."""
    try:
        with located(file=file):
            yield
    except InputError as error:
        every_fault = (error, *error.others)
        if faults := [fault for fault in every_fault if fault.key and fault.file == file and not fault.line]:
            with suppress(InputError):
                read_toml(Path(file))
                lines = lines_of(read_text(Path(file)))
                for fault in faults:
                    fault.line = line_of(fault.key, lines)
        raise


def line_of(key: str, lines: dict[str, int]) -> int | None:
    """The line of a key or, if the file lacks the key, the line of the nearest table around it."""
    ends = [len(key), *(found.start() for found in re.finditer(r"[.\[ ,]", key))]
    return next((lines[key[:end]] for end in sorted(ends, reverse=True) if key[:end] in lines), None)


def lines_of(text: str) -> dict[str, int]:
    """The line of each key in valid TOML, by paths such as ``cable_route[0].lengths[2]``."""
    lines, arrays, tokens, table = dict[str, int](), Counter[str](), _tokens(text), ""

    def parts(token: str, ending: str) -> list[str]:
        found: list[str] = []
        while token != ending:
            found += [tomllib.loads(f"a = {token}")["a"]] if token[0] in "\"'" else filter(None, token.split("."))
            token = next(tokens)[0]
        return found

    def pair(key: str, token: str, line: int) -> None:
        for part in parts(token, "="):
            lines.setdefault(key := f"{key}.{part}".lstrip("."), line)
        value(key, next(tokens)[0])

    def value(key: str, opening: str) -> None:
        count = 0
        for token, line in tokens if opening in "[{" else ():
            if token in "]}":
                return
            if opening == "{" and token not in ",\n":
                pair(key, token, line)
            elif token not in ",\n":
                lines[f"{key}[{count}]"] = line
                value(f"{key}[{count}]", token)
                count += 1

    for token, line in tokens:
        if token == "[":
            repeated = (token := next(tokens)[0]) == "["
            names, table = parts(next(tokens)[0] if repeated else token, "]"), ""
            for k, name in enumerate(names, start=1):
                lines.setdefault(table := f"{table}.{name}".lstrip("."), line)
                arrays[table] += repeated and k == len(names)
                lines.setdefault(table := f"{table}[{arrays[table] - 1}]" if arrays[table] else table, line)
        elif token not in "]\n":
            pair(table, token, line)
    return lines


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    """Each token with its line, leaving out comments. A date with its time is a single token."""
    line = 1
    for token in _TOKEN.findall(re.sub(r"(?<=-\d\d) (?=\d\d:)", "T", text)):
        if token[0] != "#":
            yield token, line
        line += token.count("\n")
