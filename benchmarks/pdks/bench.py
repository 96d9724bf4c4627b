"""A netlist, and the figures that are read from its results."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from benchmarks.pdks.run import Netlist, Plot

TEMPERATURES_C = (27, -40, 125)


@dataclass(frozen=True)
class Quantity:
    """A row of the table. Its error is relative, or a difference if the unit is dB.

    Cases where the foundry's value is below `floor` are left out. `samples` is the number of
    draws behind a standard deviation.
    """

    name: str
    target: float | None
    unit: Literal["%", "dB"] = "%"
    floor: float = 0.0
    samples: int = 0


@dataclass(frozen=True)
class Effort:
    """How much is simulated. The quick effort keeps to the core pair, typical, at 27 °C."""

    quick: bool = False
    samples: int = 1000

    def conditions(self, corner_temperatures_c: Iterable[int]) -> dict[str, tuple[int, ...]]:
        """The temperatures in each corner."""
        if self.quick:
            return {"tt": (27,)}
        others = dict.fromkeys(("ss", "ff", "sf", "fs"), tuple(corner_temperatures_c))
        return {"tt": TEMPERATURES_C} | others


# A quantity, the case that it was found in, and its value.
Figure = tuple[Quantity, str, float]


@dataclass(frozen=True)
class Bench:
    """`read` gets the analyses that the netlist kept, in their order."""

    netlist: Netlist
    read: Callable[[list[Plot]], Iterable[Figure]]


def at_each(temperatures_c: Iterable[int], *commands: str) -> list[str]:
    """The commands again at each temperature, with the library loaded only once."""
    return [line for temp_c in temperatures_c for line in (f"option temp={temp_c}", *commands)]


def repeated(times: int, *commands: str) -> list[str]:
    """The commands with new random draws each time, which are the same in every run."""
    return ["setseed 1", f"repeat {times}", "reset", *commands, "destroy all", "end"]
