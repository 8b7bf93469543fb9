"""The public formulas. Each checks its input, then calls the kernel that the studies run."""

from .conductors._public import TubeImpedances, schelkunoff_solid, schelkunoff_tube
from .earth_return._public import (
    EarthReturn,
    carson,
    deri,
    lucca,
    pollaczek,
    pollaczek_overhead_buried,
    saad,
    wedepohl_wilcox,
    wise,
    xue,
)
from .lightning._public import rusck
from .soil._public import alipio_visacro, cigre_soil, longmire_smith, portela, visacro_portela

__all__ = [
    "EarthReturn",
    "TubeImpedances",
    "alipio_visacro",
    "carson",
    "cigre_soil",
    "deri",
    "longmire_smith",
    "lucca",
    "pollaczek",
    "pollaczek_overhead_buried",
    "portela",
    "rusck",
    "saad",
    "schelkunoff_solid",
    "schelkunoff_tube",
    "visacro_portela",
    "wedepohl_wilcox",
    "wise",
    "xue",
]
