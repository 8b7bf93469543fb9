"""Other programs' files as studies and as parts of them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._arrays import log_grid, read_only
from .._errors import InputError, collecting_warnings, located, warn
from ..analyses.scan._request import Scan
from ..analyses.transient._request import Transient
from ..components.sections._line_constants import ConstantsResult
from ..export._equivalents import PortData, fit_multiport, read_data
from ..export._line_models import Fitting
from ..fitting.line_models._given_lines import MartiModel
from ..fitting.line_models._selection import is_passive
from ..formats._text import read_text
from ..formats.atp._fitulm import parse_fitulm
from ..formats.atp._listing import cable_parameters, kills
from ..formats.atp._reader import AtpCase, read_atp_case
from ..formats.tables._matrices import is_touchstone
from ..network._circuit import read_circuit
from ..network._graph import EARTH, Network
from ..network._multiport import Multiport
from ..physics._telegrapher import off_axis
from ..running._study import Study

DECK_SUFFIXES = (".atp", ".dat", ".pch", ".lib")
_BANNER_LENGTH = 5000  # A listing names its program within this many characters.
_MOST_NAMES_LISTED = 3
_NEGLIGIBLE_IMAGINARY_PART = 1e-3  # Of a transformation matrix, relative to its largest entry.
_PASSIVITY_BAND = (1e-2, 1e8)  # In Hz.


@dataclass(frozen=True, eq=False, kw_only=True)
class Listing:
    """An EMTP's printed output: its KILL ``errors`` in plain words, and any ``constants`` of CABLE PARAMETERS."""

    errors: tuple[str, ...]
    constants: ConstantsResult | None


def read_listing(path: str | os.PathLike[str]) -> Listing:
    """Read a .lis file."""
    with located(file=str(path)):
        text = read_text(Path(path))
        frequencies, z, y = map(read_only, cable_parameters(text))
        errors = tuple(kills(text))
        if not errors and not any(mark in text[:_BANNER_LENGTH].upper() for mark in ("TRANSIENTS PROGRAM", "EMTP")):
            raise InputError("is not the listing of an EMTP.")
    names = tuple(str(k + 1) for k in range(z.shape[-1]))
    constants = (
        ConstantsResult(frequencies=frequencies, conductors=names, impedance=z, admittance=y) if len(z) else None
    )
    return Listing(errors=errors, constants=constants)


def read_atp(path: str | os.PathLike[str]) -> Study:
    """Read an ATP deck, punch or library file. A deck's outputs become the probes of its transient or its scan.

    Nodes keep ATP's names, and an element is named by its file and line. Cards that are not supported are an error.
    """
    path = Path(path)
    with collecting_warnings() as warnings, located(file=str(path)):
        case = read_atp_case(path)
        _warn_of_models(read_circuit(case.network).multiports)
        probes, scan, transient = list(dict.fromkeys(case.probes)), None, None
        if case.frequencies is not None:
            scan = _scan(case, probes)
        elif probes and case.step and case.duration:
            transient = Transient(case.duration, probes=probes, time_step=case.step)
    return Study(
        title=path.name, network=case.network, transient=transient, scan=scan, file=str(path), warnings=tuple(warnings)
    )


def _scan(case: AtpCase, probes: list[str]) -> Scan:
    """The scan feeds the node of the deck's source, so its results are for each volt or ampere of that."""
    sources = read_circuit(case.network).sources
    if len(sources) != 1:
        raise InputError(f"a frequency scan is supported with one source, and this has {len(sources)}.")
    case.network.remove(sources[0].name)
    return Scan([sources[0].start, sources[0].end], frequencies=list(np.asarray(case.frequencies)), probes=probes)


def read_fitulm(path: str | os.PathLike[str]) -> Multiport:
    """Read a fit file of ULM-ATP. Its conductors are numbered from 1."""
    with located(file=str(path)):
        model = parse_fitulm(read_text(Path(path)))
    multiport = Multiport(Path(path).stem, tuple(str(k + 1) for k in range(len(model.transform))), model)
    _warn_of_models([multiport])
    return multiport


def _warn_of_models(multiports: Sequence[Multiport]) -> None:
    if active := [repr(multiport.name) for multiport in multiports if not _is_passive(multiport)]:
        names = ", ".join(active[:_MOST_NAMES_LISTED])
        if len(active) > _MOST_NAMES_LISTED:
            names += f" and {len(active) - _MOST_NAMES_LISTED} more"
        warn(f"Taken alone, the model {names} is not passive, so a transient may be unstable.")
    for multiport in multiports:
        model = multiport._model
        if not isinstance(model, MartiModel):
            continue
        if abs(model.currents.imag).max() > _NEGLIGIBLE_IMAGINARY_PART * abs(model.currents).max():
            warn(f"The transformation of {multiport.name!r} is complex. Transients use only its real part.")


def _is_passive(multiport: Multiport) -> bool:
    points_per_decade = 3 if multiport.kind == "pi" else 30
    try:
        with np.errstate(all="ignore"):
            return is_passive(multiport._model.terminals(off_axis(log_grid(*_PASSIVITY_BAND, points_per_decade))))
    except np.linalg.LinAlgError:
        return False


def is_fitulm(path: Path) -> bool:
    """A fitULM file begins with three lines that each hold a count."""
    return all(line.strip().isdigit() for line in read_text(path).split("\n", 3)[:3])


def read_part(path: Path, length: float | None, tolerance: float | None) -> Network:
    """A deck, a fitULM file, a Touchstone file or a table of Z or Y as a network.

    A line's nodes are ``0.CONDUCTOR`` and ``1.CONDUCTOR``, and a port's is its name.
    """
    network, ports = Network(), False
    if is_touchstone(path) or path.suffix.lower() == ".csv":
        data = read_data(path)
        with located(file=str(path)):
            fitting = Fitting() if tolerance is None else Fitting(tolerance=tolerance)
            multiport, ports = fit_multiport(data, length, fitting, path.stem)[0], isinstance(data, PortData)
    elif length is not None or tolerance is not None:
        raise InputError(
            "holds a model that is already fitted, so a length and a tolerance have no meaning for it. Remove them.",
            "file",
        )
    elif is_fitulm(path):
        multiport = read_fitulm(path)
    else:
        network = read_atp_case(path).network
        _warn_of_models(read_circuit(network).multiports)
        return network
    starts = [name if ports else f"0.{name}" for name in multiport.conductors]
    network.add_segment("model", multiport, starts, [EARTH if ports else f"1.{name}" for name in multiport.conductors])
    return network
