"""What a file of another program holds."""

from collections import Counter
from pathlib import Path

from ..._errors import InputError
from ...components.sections._line_constants import ConstantsResult
from ...export._equivalents import read_data
from ...formats._text import read_text
from ...formats.recordings._by_suffix import read_recording
from ...formats.tables._matrices import is_touchstone
from ...network._circuit import read_circuit
from ...network._multiport import Multiport
from ...study._foreign import DECK_SUFFIXES, is_fitulm, read_atp, read_fitulm, read_listing
from .._chapter import Table, with_prefix
from ._constants import constants_chapter
from ._overlay import channels_table

_MOST_NODES_LISTED = 40


def inspection(path: Path) -> list[Table]:
    suffix = path.suffix.lower()
    comtrade = suffix == ".dat" and any(path.with_suffix(other).exists() for other in (".cfg", ".CFG"))
    if is_touchstone(path) or (
        suffix == ".csv" and any(word in read_text(path).partition("\n")[0].lower() for word in ("r_ohm", "g_s"))
    ):
        data = read_data(path)
        if isinstance(data, ConstantsResult):
            return _constants(data)
        span = " to ".join(with_prefix(frequency, "Hz") for frequency in data.frequencies[[0, -1]])
        return [
            Table(
                "Data at ports", ["Ports", "Frequencies"], [[", ".join(data.ports), f"{len(data.frequencies)}, {span}"]]
            )
        ]
    if comtrade or suffix in (".pl4", ".raw", ".cfg", ".csv"):
        return [channels_table(path.name, read_recording(path))]
    if suffix == ".lis":
        listing = read_listing(path)
        if not listing.errors and not listing.constants:
            raise InputError(
                "has no KILL error and no total Z and Y of CABLE PARAMETERS. Nothing else is read from a listing.",
                file=str(path),
            )
        errors = [Table("Errors", ["What happened"], [[error] for error in listing.errors])] if listing.errors else []
        return [*errors, *(_constants(listing.constants) if listing.constants else [])]
    if suffix == ".in":
        raise InputError("is a master file of ULM-ATP, which only lists fit files. Give one of those.", file=str(path))
    if is_fitulm(path):
        return [_models([read_fitulm(path)])]
    if suffix not in DECK_SUFFIXES:
        raise InputError(
            "is not a kind of file that is known: a deck, punch, library, listing, fit, table or result.",
            file=str(path),
        )
    study = read_atp(path)
    circuit = read_circuit(study.network)
    kinds = Counter(type(branch.element).__name__.removeprefix("Signed") for branch in circuit.branches)
    rows = [
        [kind, str(count)] for kind, count in {"Node": len(circuit.nodes), "Model": len(circuit.lines), **kinds}.items()
    ]
    if study.transient:
        note = "It asks for a transient."
    elif study.scan:
        note = "It asks for a scan."
    else:
        note = f"Nodes: {', '.join(circuit.nodes[:_MOST_NODES_LISTED])}."
    return [
        Table(path.name, ["Kind", "Count"], rows, note),
        *([_models(list(circuit.multiports))] if circuit.lines else []),
    ]


def _constants(result: ConstantsResult) -> list[Table]:
    return [
        Table(item.title, item.columns, item.rows)
        for item in constants_chapter(result).items
        if isinstance(item, Table)
    ]


def _models(multiports: list[Multiport]) -> Table:
    rows = [
        [
            multiport.name,
            multiport.kind,
            str(len(multiport.conductors)),
            str(multiport._model.order),
            with_prefix(multiport._model.shortest_delay, "s"),
        ]
        for multiport in multiports
    ]
    return Table("Models", ["Name", "Kind", "Conductors", "Order", "Longest step"], rows, names=2)
