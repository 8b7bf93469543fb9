"""The public interface as lines of words, to set beside those in ``released``. Run this file to add what is new.

A word is an argument, with its place and its default if it has them, or a member, an option, a key or a column.
"""

import csv
import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import typer
from support import ROOT

import emtp_bridge as eb
from emtp_bridge import fitting, physics
from emtp_bridge._commands._app import app
from emtp_bridge.cli import main

RELEASED = ROOT / "tests" / "released"


def _arguments(function):
    own = [one for one in inspect.signature(function).parameters.values() if one.name != "self" and one.name[0] != "_"]
    for k, one in enumerate(own):
        name = f"{k}:{one.name}" if one.kind is one.POSITIONAL_OR_KEYWORD else one.name
        needed = one.default is one.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        yield (
            f"{name}!" if needed else f"{name}={'' if one.default is one.empty else repr(one.default)}".replace(" ", "")
        )


def python():
    found = {"cli.main": list(_arguments(main))}
    for package, prefix in ((eb, ""), (physics, "physics."), (fitting, "fitting.")):
        found |= {prefix + name: words for name, words in _public_names(package).items()}
    return found


def _public_names(package):
    found = {}
    for name in package.__all__:
        value, found[name] = getattr(package, name), []
        ours = [kind for kind in getattr(value, "__mro__", ()) if kind.__module__.startswith("emtp_bridge")]
        if inspect.isfunction(value) or any("__init__" in vars(kind) for kind in ours):
            found[name] += _arguments(value)
        found[name] += [f"<{kind.__name__}" for kind in ours[1:] if kind.__name__ in package.__all__]
        members = {key for kind in ours for key in vars(kind) if key[0] != "_"}
        for key in sorted(members - {one.name for one in fields(value)} if is_dataclass(value) else members):
            found[name].append(f".{key}")
            if inspect.isroutine(member := getattr(value, key)) and not hasattr(member, "attrname"):
                found[f"{name}.{key}"] = list(_arguments(member))
    return found


def commands():
    return {
        name: [
            f"{one.opts[0] if one.opts[0][0] == '-' else k}{'!' * one.required}" for k, one in enumerate(command.params)
        ]
        for name, command in typer.main.get_command(app).commands.items()
    }


def keys():
    schema, found, seen = eb.json_schema(), {}, set()

    def visit(part, path):
        if (name := part.get("$ref", "").rpartition("/")[2]) and name not in seen:
            seen.add(name)
            visit(schema["$defs"][name], path)
        if "properties" in part:
            needed = part.get("required", ())
            found[path or "file"] = [key + "!" * (key in needed) for key in part["properties"]]
        for key, inner in part.get("properties", {}).items():
            visit(inner, f"{path}.{key}".lstrip("."))
        for k, inner in enumerate(part.get("anyOf", ())):
            visit(inner, f"{path}|{k}")
        for inner in (part.get("items"), part.get("additionalProperties")):
            if isinstance(inner, dict):
                visit(inner, path)

    visit(schema, "")
    return found


def written(example, folder):
    """The files of an example's results, with their columns or their keys."""
    found = {f"{example}/{path.name}": [] for path in sorted(folder.iterdir())}
    for path in folder.glob("*.csv"):
        found[f"{example}/{path.name}"] = [
            name.replace(" ", "_") for name in next(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        ]
    for key, value in json.loads((folder / "summary.json").read_bytes()).items():
        inner = value[0] if isinstance(value, list) and value else value
        found[f"{example}/summary.json"] += (
            [f"{key}.{name}".replace(" ", "_") for name in inner] if isinstance(inner, dict) else [key]
        )
    return found


def released(file):
    return {name: words for name, *words in map(str.split, (RELEASED / file).read_text(encoding="utf-8").splitlines())}


def broken(file, now, only=""):
    """What is gone, and what is newly needed."""
    before = {name: words for name, words in released(file).items() if name.startswith(only)}
    assert before, "Run tests/interface.py"
    faults = [name for name in before if name not in now]
    for name in before.keys() & now.keys():
        optional = {word.partition("=")[0] + "!" for word in now[name]}
        faults += [f"{name} {word}" for word in before[name] if word not in {*now[name], *optional}]
        faults += [f"{name} {word}" for word in now[name] if word[-1] == "!" and word not in before[name]]
    return faults


PARTS = {"python.txt": python, "commands.txt": commands, "keys.txt": keys}


def _results():
    found = {}
    for path in sorted((ROOT / "examples").glob("*.toml")):
        with TemporaryDirectory() as folder:
            eb.write_results(eb.run(eb.load_study(path)), folder)
            found |= written(path.stem, Path(folder))
    return found


if __name__ == "__main__":
    for file, part in (PARTS | {"results.txt": _results}).items():
        (RELEASED / file).touch()
        lines = released(file)
        for name, words in part().items():
            added = [word for word in words if name not in lines or word[-1] != "!"]
            lines[name] = list(dict.fromkeys([*lines.get(name, ()), *added]))
        text = "".join(" ".join([name, *words]) + "\n" for name, words in lines.items())
        (RELEASED / file).write_text(text, encoding="utf-8", newline="\n")
