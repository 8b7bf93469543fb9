"""How much does the choice of an earth-return formulation matter?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from ..._arrays import Array, log_grid, read_only
from ..._errors import InputError, require_positive
from ..._limits import checked_frequencies
from ...components._soil import Soil
from ...components.sections._matrices import matrices_of
from ...components.sections._outside import pair_terms
from ...components.sections._section import Section
from ...components.sections._validity import term_errors
from ...physics.earth_return._formulations import FORMULATIONS, PAIR_KINDS
from ...physics.earth_return._integrals import Pairs


@dataclass(frozen=True, eq=False, kw_only=True)
class Deviation:
    """The relative errors of one formulation ``against`` another.

    ``impedance`` and ``admittance`` are those of the section's worst term, over the comparison's frequencies.
    ``mutual`` is that of the impedance between two conductors, over its distances, for each kind of pair that the
    formula is for.
    """

    against: str
    impedance: Array
    admittance: Array
    mutual: Mapping[str, Array]


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """``errors`` by formulation, over ``frequencies`` (Hz), and over ``distances`` (m) at ``frequency``.

    ``refused`` says why each other formulation cannot be applied to the ``section``.
    """

    section: Section
    frequencies: Array
    frequency: float
    distances: Array
    errors: Mapping[str, Deviation]
    refused: Mapping[str, str]


def compare(
    section: Section,
    *,
    frequencies: Sequence[float] | None = None,
    distances: Sequence[float] | None = None,
    frequency: float = 50.0,
) -> Comparison:
    """Every formulation that applies to the section, from 1 Hz to 10 MHz and from 1 m to 10 km unless given.

    Closed forms and finite elements are set against Carson's and Pollaczek's integrals, which they approximate, and the
    others against Wise's and Xue's. A closed form gets a layered soil's equivalent at ``frequency``.
    """
    require_positive(frequency=frequency)
    if section.soil is None:
        raise InputError("is needed to compare earth returns. Give one.", "soil")
    at = np.array(checked_frequencies(log_grid(1, 1e7, 5) if frequencies is None else frequencies))
    apart = log_grid(1, 1e4, 10) if distances is None else np.array(distances, float)
    require_positive(**{f"distances[{k}]": distance for k, distance in enumerate(apart)})
    layers = [replace(layer, model="constant") for layer in section.soil.layers]
    constant_soil = replace(section.soil, model="constant", layers=layers)
    uniform = constant_soil.tsiamitros(frequency)

    def variant(earth: str, soil: Soil | None) -> Section:
        return replace(section, earth=earth, soil=soil, proximity=bool(section.proximity))

    errors, refused = {}, {}
    for name, formulation in FORMULATIONS.items():
        if name in ("wise-xue", "lossless", "gary-dubanton") or (name == "finite-elements" and section.earth != name):
            continue
        approximate = formulation.kind == "closed" or name == "finite-elements"
        try:
            soil = section.soil if formulation.displacement else constant_soil if formulation.layered else uniform
            tried = variant(name, soil)
            exact = variant("carson-pollaczek", constant_soil) if approximate else variant("wise-xue", section.soil)
            z, y = map(_worst, matrices_of(tried, 2j * np.pi * at), matrices_of(exact, 2j * np.pi * at))
        except InputError as error:
            refused[name] = error.problem.partition(". ")[0].removesuffix(".") + "."
            continue
        mutual = {}
        for kind in sorted(section._pair_kinds):
            if formulation.own[kind]:
                ratio = _mutual(tried, kind, frequency, apart) / _mutual(exact, kind, frequency, apart)
                mutual[PAIR_KINDS[kind]] = read_only(abs(ratio - 1))
        errors[name] = Deviation(against=exact.earth, impedance=z, admittance=y, mutual=MappingProxyType(mutual))
    return Comparison(
        section=section,
        frequencies=read_only(at),
        frequency=frequency,
        distances=read_only(apart),
        errors=MappingProxyType(errors),
        refused=MappingProxyType(refused),
    )


def _worst(values: Array, reference: Array) -> Array:
    return read_only(term_errors(values, reference).max(axis=(1, 2)))


def _mutual(section: Section, buried: int, frequency: float, spacings: Array) -> Array:
    """The mutual impedance at each spacing, for a pair of conductors of which ``buried`` (0, 1 or 2) are buried.

    They lie at the heights of the section's first overhead member and first buried member.
    """
    levels = {bool(y < 0): y for _, _, y in reversed(section._placed)}
    high, low = levels[buried == 2], levels[buried > 0]
    pairs = (Pairs(abs(high), abs(low), x, np.hypot(x, high - low)) for x in spacings[:, None])
    return np.array(
        [pair_terms(section, np.array([2j * np.pi * frequency]), pair, buried).series[0, 0] for pair in pairs]
    )
