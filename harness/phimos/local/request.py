"""What `local_cards` takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

# The arguments that count parallel copies, by an instance's letter
COPIES = {"m": ("m",), "n": ("m", "mult")}


@dataclass(frozen=True)
class Mosfet:
    """A foundry's transistor as plain numbers."""

    # "m" for a model that is built into ngspice, "n" for a compiled one
    letter: str
    # `.model dut nmos level=54 ...`, one line each. Bins are dut.1, dut.2 and so on.
    models: tuple[str, ...]
    # All of the instance's line, in lower case and in its own units
    arguments: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Conditions:
    """What the circuit sets for all its transistors."""

    temp_c: float
    # The circuit's highest voltage less its lowest, as its sources state them
    span_v: float
    # Those of `.option` that change a model: scale, tnom, wnflag, defl and their like
    options: tuple[tuple[str, str], ...] = ()
    # The user's `set ngbehavior=`
    behaviour: str = ""
    # The compiled models that the user's netlist loads
    osdi: tuple[Path, ...] = ()


@dataclass(frozen=True)
class LocalCard:
    """What takes a transistor's place, unless there is a `refusal`."""

    # Unique by hash. Transistors that share a card share it.
    name: str = ""
    # The line `.model NAME module ...`
    model: str = ""
    # What follows the model's name on the instance's line, in metres, `m` included
    arguments: str = ""
    # The card's compiled module, in the cache. Cards may differ in it.
    osdi: Path = Path()
    # On biases that were not fitted
    errors: Mapping[str, float] = field(default_factory=dict)
    # Why the transistor stays the foundry's, in a few words
    refusal: str = ""
