"""What all benches share: ngspice's options, and how a model is read.

A bias is a row of the four pin voltages in the order of `PINS`. The benches put the source at
ground, so that a small drain-source voltage is not lost in the round-off of a large one.
"""

from collections.abc import Iterable, Sequence

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.curve import PINS, Array
from phimos.spice.run import Run

# A model puts gmin across each junction. At exactly 0, gmin stepping would never end.
# Only the voltages decide convergence. A test on the currents stalls on the round-off of a large
# conductance, and a device array gets them exact without it.
OPTIONS = "gmin=1e-30 reltol=1e-7 vntol=1e-9 abstol=1 itl1=300 itl2=300"
TIME_LIMIT_S = 20.0

_SLOWER_LIBRARY = 10
_RANDOM = {"agauss": "nom,a,b", "gauss": "nom,a,b", "aunif": "nom,a", "unif": "nom,a"}


def model_text(card: Card) -> str:
    """The card under the name `dut`."""
    return Model.of_card(card).netlist


def model_run(
    model: Model, elements: Iterable[str], commands: Sequence[str], each_plot: str = ""
) -> Run:
    """A run of `elements` after a model, whose random functions give their nominal values."""
    nominal = [f".func {name}({arguments}) {{nom}}" for name, arguments in _RANDOM.items()]
    lines = ["bench", *(nominal if model.path else ()), model.netlist]
    # A library in micrometres was written for HSPICE, which picks a bin by the width of a finger.
    dialect = ["ngbehavior=hsa", "ng_nomodcheck"] if model.scale != 1 else []
    return Run(
        "\n".join([*lines, f".options {OPTIONS}", *elements]),
        commands,
        time_limit_s=TIME_LIMIT_S * (1 if model.kind == "phimos" else _SLOWER_LIBRARY),
        osdi=model.osdi,
        settings=dialect,
        each_plot=each_plot,
        is_lenient=model.path is not None,
    )


def from_source(biases: Array) -> Array:
    """The same biases with the source at ground."""
    return biases - biases[:, [PINS.index("s")]]
