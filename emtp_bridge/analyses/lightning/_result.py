"""Annual rates of overvoltages and flashovers, and the arresters' duty."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..._arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Rate:
    """An annual rate, ``per_year``, with its 95 % confidence interval from ``low`` to ``high``.

    ``count`` is the number of events in all the years that were simulated.
    """

    count: Array
    per_year: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class ArresterRecord:
    """The highest ``current`` (A), ``energy`` (J) and ``charge`` (C) of any flash, and the ``overloads`` beyond its
    ratings.
    """

    current: float
    energy: float
    charge: float
    overloads: Rate | None


@dataclass(frozen=True, eq=False, kw_only=True)
class LightningResult:
    """For each probe, the rates of ``induced`` and of ``direct`` flashes above each of the ``levels`` (V).

    ``flashes`` and ``flashovers`` have the rates "induced" and "direct", for the lines' whole ``length`` (m). The
    latter is empty where nothing can flash over. ``years`` are those that were simulated.
    """

    years: int
    length: float
    time_step: float
    levels: Array
    induced: Mapping[str, Rate]
    direct: Mapping[str, Rate]
    flashes: Mapping[str, Rate]
    flashovers: Mapping[str, Rate]
    arresters: Mapping[str, ArresterRecord]
