"""What a PDK's TOML file says. docs/own-pdk.md explains each field by its key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from phimos.clone.ranges import Ranges
from phimos.clone.recipe import CloneRecipe

Numbers = Mapping[str, float]
# Names, each with an expression of ngspice's.
Expressions = Mapping[str, str]


@dataclass(frozen=True)
class Process:
    """Random variables that all transistors of a circuit share."""

    scale: str = "1"
    switches: Numbers = field(default_factory=dict)


@dataclass(frozen=True)
class PdkSection:
    """One `.lib` section with transistors."""

    name: str
    corner: str
    parameters: Numbers
    draws: bool
    process: Process | None


@dataclass(frozen=True)
class LibraryFile:
    """One file of the foundry's. Its first section is the typical corner."""

    name: str
    sections: tuple[PdkSection, ...]
    other_sections: tuple[str, ...]

    @property
    def corners(self) -> dict[str, str]:
        """Each corner, the typical one first, with the section that it is cloned from."""
        corners: dict[str, str] = {}
        for section in self.sections:
            corners.setdefault(section.corner, section.name)
        return corners


@dataclass(frozen=True)
class Draws:
    """Instance parameters that each transistor draws for itself, with their σ."""

    name: str
    section: str
    switches: Numbers
    scale: str
    sigmas: Expressions
    factors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Mode:
    """A few parameters that are fitted after the card, and hold `when` a condition does."""

    name: str
    like: str
    when: str
    match: str
    relative: bool
    switches: Numbers
    vary: Mapping[str, tuple[float, ...]]
    biases: tuple[tuple[float, ...], ...]
    frequencies_hz: tuple[float, ...]
    longest: float
    widest: float
    fixed: Numbers
    fit: Numbers
    factors: tuple[str, ...]


@dataclass(frozen=True)
class PdkTransistor:
    """A subcircuit of the foundry's. Its cards are those of `card`, which may be its own name."""

    name: str
    library: LibraryFile
    card: str
    ranges: Ranges
    recipe: CloneRecipe
    pins: tuple[str, ...]
    nodes: tuple[str, ...]
    instance: str
    arguments: Expressions
    derived: Expressions
    passes: Expressions
    draws: tuple[Draws, ...]
    modes: tuple[Mode, ...]

    @property
    def fingers(self) -> str:
        """The number of fingers, in terms of the arguments."""
        return self.passes.get("nf", "1")


@dataclass(frozen=True)
class Pdk:
    """A whole PDK. Its cards lie in the folder of `path`."""

    path: Path
    name: str
    title: str
    source: str
    licence: str
    outputs: str
    scale: float
    folders: tuple[str, ...]
    neighbours: Mapping[str, Numbers]
    libraries: tuple[LibraryFile, ...]
    transistors: Mapping[str, PdkTransistor]
    note: str = ""
    other_names: Mapping[str, str] = field(default_factory=dict)

    def installed(self, folder: Path | None, name: str) -> Path | None:
        """The foundry's file in `folder`, under whichever of its names it has there."""
        paths = [folder / each for each in (name, self.other_names.get(name, name)) if folder]
        return next(filter(Path.is_file, paths), None)

    @property
    def credit(self) -> list[str]:
        """The lines that head every card and library."""
        return [
            f"An unofficial stand-in for {self.title}: neither made nor approved by the foundry.",
            f"Fitted to the simulated behaviour of {self.source}.",
            f"Licence of that source: {self.licence}. Sign off with the foundry's own library.",
            *filter(None, [self.note]),
        ]

    @property
    def switches(self) -> dict[str, float]:
        """The parameters that a netlist gets from the files beside the libraries."""
        return {name: value for each in self.neighbours.values() for name, value in each.items()}
