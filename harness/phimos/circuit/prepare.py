"""From ngspice's arguments to those of a quicker run that means the same."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from phimos.circuit import sources
from phimos.circuit.circuit import Circuit, read_circuit
from phimos.circuit.demands import DEFAULT_TEMP, Demands, read_demands
from phimos.circuit.hierarchy import Cell, top_cell
from phimos.circuit.invocation import Invocation, is_terminal
from phimos.circuit.listing import Lister
from phimos.circuit.replace import Selection, replaced
from phimos.circuit.script import compiled_models
from phimos.circuit.summary import RunSummary
from phimos.errors import InputError, PhimosError, PhimosWarning
from phimos.local.cards import local_cards
from phimos.local.request import Conditions, LocalCard, Mosfet
from phimos.netlist.lexer import Statement, lex
from phimos.tools.find import Tool

# Below these a run is short anyway, and often one whose every digit matters.
MIN_TRANSISTORS = 50
MIN_TRANSISTOR_STEPS = 20_000

# A card is too quick to be worth a second thread, so one is best where nearly all are cards.
_ONE_THREAD_RATIO = 4
_READING_SETTINGS = ("ngbehavior", "wnflag")


@dataclass(frozen=True)
class Choice:
    """The options of `phimos run`."""

    exact: bool = False
    everywhere: bool = False
    keep: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.exact and self.everywhere:
            raise InputError("--exact replaces no transistor and --all every one; give one of them")


@dataclass(frozen=True)
class Prepared:
    """ngspice's new `arguments`, and the user's `files` that were read."""

    arguments: list[str]
    summary: RunSummary
    files: list[Path] = field(default_factory=list)
    # Whether the user may type commands that phimos has not seen
    is_open: bool = False


class _KeepAllError(PhimosError):
    """Why no transistor is replaced."""


def prepare(
    arguments: Sequence[str],
    choice: Choice,
    ngspice: Tool,
    folder: Path,
    progress: Callable[[int, int], None],
    edit: Callable[[list[Statement]], list[Statement]] = list,
) -> Prepared:
    """Write the netlist to run into `folder`, after a last `edit` of its statements."""
    invocation = Invocation.parse(arguments)
    try:
        circuit = read_circuit(invocation, ngspice.version)
        top = top_cell(circuit.scope)
    except InputError as error:
        files = [Path(name) for name in invocation.netlists]
        return Prepared(list(arguments), RunSummary(note=str(error)), files)
    is_open = invocation.takes_commands() and not any(
        each.name in ("quit", "exit") for each in circuit.script[-1:]
    )
    try:
        demands = _demands(circuit, top, choice, is_open)
        statements, summary = _with_cards(circuit, top, demands, choice, ngspice, folder, progress)
    except PhimosError as error:
        reasons = {str(error).partition("\n")[0]: top.transistors} if top.transistors else {}
        statements, summary = circuit.statements, RunSummary(0, top.transistors, reasons)
    netlist = circuit.write(edit(circuit.used(statements)), folder)
    return Prepared(invocation.with_netlist(netlist), summary, circuit.files, is_open)


def _demands(circuit: Circuit, top: Cell, choice: Choice, is_open: bool) -> Demands:
    """What the netlist asks, if replacing is safe and pays."""
    if choice.exact or not top.transistors:
        raise _KeepAllError("--exact was given")
    if is_open and not is_terminal():
        raise _KeepAllError("a program may send ngspice any command")
    demands = read_demands(circuit, is_open)
    if demands.obstacle:
        raise _KeepAllError(demands.obstacle)
    if not choice.everywhere:
        if "tran" not in demands.analyses:
            raise _KeepAllError("there is no transient (see --all)")
        if others := sorted(demands.analyses - {"tran", "op"}):
            raise _KeepAllError(f"the netlist also has the analysis {others[0]} (see --all)")
        count = top.transistors
        if count < MIN_TRANSISTORS or count * demands.steps < MIN_TRANSISTOR_STEPS:
            raise _KeepAllError("the transient is small (see --all)")
    return demands


def _with_cards(
    circuit: Circuit,
    top: Cell,
    demands: Demands,
    choice: Choice,
    ngspice: Tool,
    folder: Path,
    progress: Callable[[int, int], None],
) -> tuple[list[Statement], RunSummary]:
    listed, conditions = _listed(circuit, top, demands, ngspice)
    selection = Selection(top, listed, demands, choice.keep)
    for pattern in sorted(selection.unmatched):
        warnings.warn(f"--keep {pattern} names no instance", PhimosWarning, stacklevel=2)
    mosfets = {
        kinds: each for kinds in selection.wanted if isinstance(each := listed[kinds], Mosfet)
    }
    fitted = local_cards(list(mosfets.values()), conditions, progress)
    cards = dict(zip(mosfets, fitted, strict=True))
    used = {card.name: card for card in fitted if not card.refusal}
    texts = [f"{card.model.strip()}\n" for card in used.values()]
    for index, osdi in enumerate(dict.fromkeys(card.osdi for card in used.values())):
        (link := folder / f"cards{index}.osdi").symlink_to(ngspice.loadable(osdi))
        texts.append(f".control\npre_osdi '{link}'\n.endc\n")
    summary = _summary(top, selection, mosfets, cards)
    if summary.replaced > _ONE_THREAD_RATIO * summary.kept and not demands.mentions("num_threads"):
        texts.append(".control\npre_set num_threads=1\n.endc\n")
    return [*replaced(top, selection, cards.__getitem__), *lex("".join(texts), Path())], summary


def _listed(
    circuit: Circuit, top: Cell, demands: Demands, ngspice: Tool
) -> tuple[dict[str, Mosfet | str], Conditions]:
    """Each kind of transistor, and what the circuit sets for them all."""
    temps = list(dict.fromkeys(demands.temps)) or [DEFAULT_TEMP]
    if any("$" in each for each in temps):
        raise _KeepAllError("the temperature changes")
    own = set(circuit.scope.loose())
    plain, computed = [], []
    for each in circuit.statements:
        if not each.keyword and each.saved.lstrip()[:1] in "vV":
            if sources.is_plain(text := sources.waveform(each.text)):
                plain.append(text)
            elif each in own:
                computed.append(text)
    settings = dict(pair for each in circuit.first for pair in each.settings())
    settings = {name: settings[name] for name in _READING_SETTINGS if settings.get(name)}
    osdi = compiled_models(circuit.first + circuit.script, circuit.path.parent)
    listing = Lister(ngspice, settings, osdi).listing(top, [*temps, *dict.fromkeys(computed)])
    temps_c = {
        value for text in listing.waveforms[: len(temps)] for value in sources.levels_v(text)
    }
    if len(temps_c) != 1:
        raise _KeepAllError("the temperature changes")
    waveforms = [*plain, *listing.waveforms[len(temps) :]]
    levels_v = [level for text in waveforms for level in sources.levels_v(text)]
    if not (span_v := sources.span_v(levels_v + demands.levels_v)):
        raise _KeepAllError("no source tells the supply's voltage")
    conditions = Conditions(temps_c.pop(), span_v, listing.options, circuit.behaviour, osdi)
    return dict(listing.mosfets), conditions


def _summary(
    top: Cell, selection: Selection, mosfets: dict[str, Mosfet], cards: dict[str, LocalCard]
) -> RunSummary:
    reasons = Counter(selection.kept)
    counts: Counter[tuple[str, str]] = Counter()
    firsts: dict[tuple[str, str], str] = {}
    for kinds, card in cards.items():
        key = card.name or kinds, card.refusal
        counts[key] += selection.wanted[kinds]
        firsts.setdefault(key, kinds)
        if card.refusal:
            reasons[card.refusal] += selection.wanted[kinds]
    rows = [
        {
            "transistor": _target(top, kinds),
            "arguments": {k: v for k, v in mosfets[kinds].arguments if k in ("w", "l", "nf")},
            "instances": counts[key],
            "errors": dict(cards[kinds].errors),
            "refusal": cards[kinds].refusal,
        }
        for key, kinds in firsts.items()
    ]
    count = sum(count for (_, refusal), count in counts.items() if not refusal)
    return RunSummary(count, reasons.total(), dict(reasons), rows)


def _target(top: Cell, kinds: str) -> str:
    """The model's name, as the line of a transistor of these kinds has it."""
    cell, name = top, ""
    for kind in kinds.split(".")[1:]:
        instance = cell.kinds[int(kind)]
        cell, name = instance.cell or cell, instance.target
    return name
