"""What a bench simulates: a device of the user's own file, or a card in memory."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Self

from phimos.card.card import Card
from phimos.card.numbers import parse_number
from phimos.card.syntax import defining
from phimos.card.write import format_card
from phimos.curve import Device
from phimos.errors import InputError
from phimos.netlist.definitions import SUBCIRCUIT, Definition, Scope
from phimos.netlist.harmless import include_line
from phimos.netlist.includes import IncludeTree, Netlist
from phimos.netlist.lexer import Statement, assignments

_NAME = re.compile(r"\w[\w.+-]*", re.ASCII)
_WORDS = re.compile(r"\w+", re.ASCII)
_BUILT_IN = {"d", "r", "c", "l", "res", "npn", "pnp", "njf", "pjf", "nmf", "pmf", "sw", "csw"}
_OTHER_NAMES = {"nf": ("ng",), "dtemp": ("trise",), "delvto": ("delvt0",)}
# A subcircuit that hands its length on as it is leaves the unit to `.option scale`.
_PLAIN_LENGTH = re.compile(r"\sl\s*=\s*[{']?\s*l\s*[}']?(\s|$)")
_USES_M = re.compile(r"=[^=]*?(?<![\w.])m\b(?!\s*=[^=])")
_POWER_OF_LENGTH = {"w": 1, "l": 1, "pd": 1, "ps": 1, "ad": 2, "as": 2}


@dataclass(frozen=True)
class Model:
    """A transistor that ngspice can run. `open_model` and `Model.of_card` make one.

    A bench puts `netlist` after its title, and then one `instance` line for each transistor.
    """

    path: Path | None
    section: str | None
    device: str
    osdi: tuple[Path, ...] = ()
    netlist: str = field(default="", repr=False)
    # The model's type, as "phimos", "nmos" or "psp103va", or else "subckt".
    kind: str = "phimos"
    # What an instance of a subcircuit may set, with each default as it is written.
    arguments: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    # Metres in the unit of an instance's sizes, by the library's `.option scale`.
    scale: float = 1.0
    # The values of a phimos card, once they are known.
    card: Card | None = field(default=None, compare=False, repr=False)
    # Every file that was read, none of which an output may overwrite.
    files: tuple[Path, ...] = field(default=(), repr=False)
    # What every instance is given beside its sizes, under the library's names and in its units.
    more: tuple[tuple[str, float], ...] = ()
    # The subcircuit, if any, at which an instance's `m` would be lost.
    deaf_to_m: str = ""
    # With three, it is a discrete transistor, which has no bulk pin and no size.
    pins: int = 4

    @classmethod
    def of_card(cls, card: Card) -> Self:
        """A card in memory."""
        netlist = format_card(replace(card, name="dut"))
        return cls(None, None, card.name, netlist=netlist, card=card)

    @property
    def letter(self) -> str:
        """What the name of an instance starts with: n, m or x."""
        other = "m" if self.kind.startswith("vdmos") else "n"
        return {SUBCIRCUIT: "x", "nmos": "m", "pmos": "m"}.get(self.kind, other)

    def with_parameters(self, **values: float) -> Self:
        """A copy in which some of the library's `.param`s have other values."""
        lines = [f".param {name}={float(value)!r}\n" for name, value in values.items()]
        return replace(self, netlist="".join([self.netlist, *lines]))

    def with_arguments(self, **values: float) -> Self:
        """A copy whose instances all get some further arguments, such as `sa` or `rfmode`."""
        more = {self._argument(name): float(value) for name, value in values.items()}
        return replace(self, more=tuple((dict(self.more) | more).items()))

    def instance(self, label: str, nodes: Sequence[str], device: Device, **more: float) -> str:
        """The line of a transistor called `letter + label`, on drain, gate, source and bulk.

        Only what differs from a plain device is passed, so the library's own defaults hold.
        `more` adds arguments under the library's names and in its units.
        """
        if self.pins == 3:
            return " ".join([self.letter + label, *nodes[:3], self.device])
        plain = Device(0, 0).instance_parameters()
        values = {
            self._argument(name): value / self.scale ** _POWER_OF_LENGTH.get(name, 0)
            for name, value in device.instance_parameters().items()
            if value != plain[name] or self.kind == "phimos"
        }
        # A size that is one rounding off could fall into the next bin.
        digits = 17 if self.scale == 1 else 14
        values |= dict(self.more)
        sizes = [f"{k}={float(f'{v:.{digits}g}')!r}" for k, v in (values | more).items()]
        name = self.device if self.path else "dut"
        return " ".join([self.letter + label, *nodes, name, *sizes])

    def _argument(self, name: str) -> str:
        if name == "m" and self.deaf_to_m:
            raise InputError(
                f"m= does not reach the transistor in subcircuit {self.deaf_to_m}; "
                "write m=1 on its .subckt line, and m={m} on the transistor's line",
                self.path,
            )
        if self.kind != SUBCIRCUIT or name == "m":
            return name
        for candidate in (name, *_OTHER_NAMES.get(name, ())):
            if candidate in self.arguments:
                return candidate
        raise InputError(f"subcircuit {self.device} has no argument {name!r}", self.path)


def open_model(
    path: str | PathLike[str],
    section: str | None = None,
    device: str | None = None,
    osdi: Iterable[str | PathLike[str]] = (),
) -> Model:
    """The `.model` or `.subckt` called `device`, as a netlist gets it from a file's `section`.

    Either may be left out if the file has only one. `osdi` lists further compiled models.
    """
    return model_in(open_section(Path(path), section), device, osdi)


def model_in(
    source: Netlist, device: str | None, osdi: Iterable[str | PathLike[str]] = (), pins: int = 4
) -> Model:
    """The same, in lines that have been read already."""
    scope = Scope(defining(source))
    chosen = _chosen(scope.definitions(), device, source, pins)
    compiled = tuple(Path(each).absolute() for each in osdi)
    for each in compiled:
        if not each.is_file():
            raise InputError("is not a file", each)
    # An element outside all subcircuits would join the bench, unless it is there to feed a global.
    loose = scope.loose()
    has_elements = not source.is_circuit and any(each.keyword == ".global" for each in loose)
    # ngspice would read at every run the definitions that nothing names.
    needed = {chosen, *scope.needed([*chosen.statements, *(loose if has_elements else ())])}
    kept = [
        each
        for owner, each in scope.owned
        if (owner in needed if owner else each.keyword or has_elements)
    ]
    switches = _switches(source, kept)
    options = source.model_options()
    if chosen.kind != SUBCIRCUIT:
        # The bench gives sizes in metres. Only a subcircuit computes with them in another unit.
        options.pop("scale", None)
    scale = _scale(options.get("scale", "1"), source)
    if "scale" not in options and _is_in_micrometres(chosen):
        scale = 1e-6
        if any(_PLAIN_LENGTH.search(each.text) for each in chosen.statements if not each.keyword):
            options["scale"] = "1e-6"
    netlist = include_line(each.saved for each in [*switches, *kept])
    netlist += "".join(f".option {name}={text}\n" for name, text in options.items())
    return Model(
        source.path,
        source.section,
        chosen.name,
        compiled,
        netlist,
        chosen.kind,
        chosen.arguments() if chosen.kind == SUBCIRCUIT else {},
        scale,
        files=(*source.files, *{each.path for each in switches}),
        deaf_to_m=_deaf_to_m(chosen, scope),
        pins=pins,
    )


def open_section(path: Path, section: str | None) -> Netlist:
    """The lines of a section that a netlist could read. A file's only section needs no name."""
    tree = IncludeTree(path)
    source = tree.netlist(section)
    sections = list(tree.own_sections())
    if section is None and sections and not Scope(source.statements).definitions():
        if len(sections) > 1:
            cause = f"has several sections; choose one with --section: {', '.join(sections[:60])}"
            raise InputError(cause, path)
        source = tree.netlist(sections[0])
    for fault in source.faults:
        raise fault.error()
    return source


def transistors(definitions: Mapping[str, Definition], pins: int = 4) -> list[str]:
    """The names of the models and subcircuits that may be MOSFETs."""
    return [
        name
        for name, each in definitions.items()
        if _NAME.fullmatch(name)
        and (len(each.pins()) == pins if each.kind == SUBCIRCUIT else each.kind not in _BUILT_IN)
        and (pins == 4 or each.kind.startswith((SUBCIRCUIT, "vdmos")))
    ]


def _chosen(
    definitions: Mapping[str, Definition], device: str | None, source: Netlist, pins: int
) -> Definition:
    names = transistors(definitions, pins)
    if device is None and len(names) == 1:
        device = names[0]
    if device is not None and device.lower() in names:
        return definitions[device.lower()]
    where = f" in section {source.section}" if source.section else ""
    if device is not None and device.lower() in definitions:
        count = "three" if pins == 3 else "four"
        raise InputError(f"{device} is not a transistor with {count} pins", source.path)
    if not names:
        raise InputError(f"has no transistor's .model or .subckt{where}", source.path)
    if device is not None:
        names = difflib.get_close_matches(device.lower()[:100], names, n=20, cutoff=0)
    cause = "holds several models" if device is None else f"has no model {device!r}"
    more = f" and {len(names) - 20} more" if names[20:] else ""
    raise InputError(f"{cause}{where}; name one of: {', '.join(names[:20])}{more}", source.path)


def _deaf_to_m(chosen: Definition, scope: Scope) -> str:
    """ngspice hands `m` to a subcircuit's elements only if it does not declare it, and never to
    a compiled model's."""
    for each in [chosen, *sorted(scope.needed(chosen.statements), key=lambda each: each.name)]:
        head, *body = each.statements
        values = " ".join(one.text for one in body if one.keyword in ("", ".param"))
        if each.kind == SUBCIRCUIT and not _USES_M.search(values):
            letters = {one.text[:1] for one in body}
            if "n" in letters or ("m" in dict(assignments(head.text)) and letters & {"m", "x"}):
                return each.name
    return ""


def _switches(source: Netlist, statements: list[Statement]) -> list[Statement]:
    """The file of switches that a library such as GF180MCU expects a netlist to include first.

    That is `design` beside it, with the same suffix, if it holds nothing but `.param`s and the
    library uses one of them without setting it.
    """
    path = source.path.with_stem("design")
    if not path.is_file() or path.resolve() in source.files:
        return []
    found = IncludeTree(path).netlist().defining()
    theirs = [each.text for each in found if each.text]
    if not all(text.startswith(".param") for text in theirs):
        return []
    ours = [each.text for each in statements]
    missing = _parameters(theirs) - _parameters(ours)
    return found if missing.intersection(_WORDS.findall(" ".join(ours))) else []


def _parameters(texts: list[str]) -> set[str]:
    return {name for text in texts if text.startswith(".param") for name, _ in assignments(text)}


def _is_in_micrometres(chosen: Definition) -> bool:
    """Whether a subcircuit's default length is one that no transistor has in metres."""
    try:
        return chosen.kind == SUBCIRCUIT and parse_number(chosen.arguments()["l"]) >= 0.01
    except (KeyError, ValueError):
        return False


def _scale(text: str, source: Netlist) -> float:
    try:
        if (scale := parse_number(text.strip("{}'"))) > 0:
            return scale
    except ValueError:
        pass
    raise InputError(f".option scale={text} must be a number above 0", source.path)
