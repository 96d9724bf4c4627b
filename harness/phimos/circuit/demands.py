"""What a netlist's analyses and commands ask of its transistors."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from phimos.card.numbers import parse_number
from phimos.circuit.circuit import Circuit
from phimos.circuit.script import Command, commands
from phimos.netlist.harmless import DEFINITIONS
from phimos.netlist.includes import MODEL_OPTIONS
from phimos.netlist.lexer import COMMENT, SCRIPT, Statement, assignments

DEFAULT_TEMP = "27"
TESTED_ANALYSES = ("tran", "op", "dc", "ac", "tf")
OTHER_ANALYSES = ("noise", "disto", "sens", "pz", "sp", "pss", "hb")

# Commands that reach a transistor only by a name that stands in the script. Any other word, such
# as `source`, `show` or `altermod`, may reach them all.
_TRANSPARENT = re.compile(
    "set|setcs|unset|options?|let|unlet|print|echo|meas|save|run|resume|reset|alter|alterparam|"
    "if|else|end|while|dowhile|repeat|foreach|break|continue|label|goto|quit|exit|shell|cd|"
    "(?:gnu|ascii|py|i)?plot|hardcopy|wrdata|write|wrs2p|wrnodev|load|destroy|display|remzerovec|"
    "set(?:plot|type|scale|seed)|compose|linearize|cutout|reshape|transpose|cross|diff|"
    "fft|spec|psd|fourier|(?:un)?define|deftype|(?:un)?alias|str(?:cmp|str|slice)|shift|"
    "f(?:open|read|close)|e(?:display|print|prvcd|save)|stop|step|trace|delete|status|where|"
    "rusage|version|sysinfo|getcwd|time|history|osdi|codemodel|optran|remcirc|"
    "probe|four|ic|nodeset|temp|title|width|csparam|measure|"
)
_ASSIGNED = re.compile(r"\b\w+\s*=(?!=)")
_VARIABLE_NAME = re.compile(r"(?:@|^alter\s+[\"']?)([^\s@$*{\[=]*)[$*{]")
_NAME = re.compile(r"\b[a-z_]\w*")


@dataclass
class Demands:
    """An `obstacle` says why no transistor may be replaced. `temps` are as the netlist has them."""

    obstacle: str = ""
    analyses: set[str] = field(default_factory=set)
    # Of the transients, as their arguments tell
    steps: float = 0.0
    temps: list[str] = field(default_factory=list)
    # Voltages that commands apply
    levels_v: list[float] = field(default_factory=list)
    # The parameters that may change, and all that are worked out from them
    altered: set[str] = field(default_factory=set)
    _text: str = ""
    _prefixes: tuple[str, ...] = ()

    def names(self, name: str) -> bool:
        """Whether a command or an expression may mean the instance that ngspice calls `name`."""
        if name[0] != "x" and name.startswith(self._prefixes):
            return True
        return name in self._text and bool(
            re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", self._text)
        )

    def mentions(self, *texts: str) -> bool:
        """Whether any of these stands in a command or an expression."""
        return any(text in self._text for text in texts)

    def alters(self, texts: Iterable[str]) -> bool:
        """Whether any of these texts uses a name whose value may change."""
        used = (name for text in texts for name in _NAME.findall(_ASSIGNED.sub(" ", text)))
        return bool(self.altered) and not self.altered.isdisjoint(used)


def read_demands(circuit: Circuit, is_open: bool) -> Demands:
    """`is_open` says that the user may type more commands after the netlist's own."""
    statements = circuit.statements
    others = (each for each in statements if each.keyword not in (*DEFINITIONS, COMMENT, SCRIPT))
    lines = [each.text for each in others if each.keyword or _reads_a_device(each)]
    dotted = list(commands(line[1:] for line in lines if line.startswith(".")))
    dotted = [each._replace(name=re.sub("^opt(?!ran).*", "option", each.name)) for each in dotted]
    scripted = circuit.first + circuit.script
    demands = Demands(_text="\n".join(dict.fromkeys([*lines, *(each.line for each in scripted)])))
    prefixes = (_VARIABLE_NAME.findall(each.line) for each in circuit.script)
    demands._prefixes = tuple({prefix for found in prefixes for prefix in found})
    for each in circuit.first + dotted:
        _note(each, demands, has_run=False)
    has_run = False
    for each in circuit.script:
        _note(each, demands, has_run)
        has_run = has_run or each.name in ("run", *TESTED_ANALYSES)
    for name, _ in (pair for each in scripted for pair in each.settings()):
        if name in MODEL_OPTIONS and name != "wnflag":
            demands.obstacle = f"a command sets {name}"
    if is_open:
        demands.altered |= {name for each in circuit.own for name in _defined(each)}
    _spread(demands, circuit.scope.loose())
    return demands


def _reads_a_device(element: Statement) -> bool:
    return "@" in element.saved or ("(" in element.saved and "i(" in element.text)


def _note(command: Command, demands: Demands, has_run: bool) -> None:
    name, words = command.name, [word.lower() for word in command.words()]
    settings = dict(command.settings())
    if name == "temp" or "temp" in settings:
        if has_run and not demands.temps:
            demands.temps.append(DEFAULT_TEMP)
        demands.temps.append(settings.get("temp", command.rest.lstrip("= ")).lower())
    if name in TESTED_ANALYSES:
        demands.analyses.add(name)
    if name == "tran":
        demands.steps += _steps(words)
    elif name == "alterparam":
        demands.altered |= set(_NAME.findall(command.rest.lower().partition("=")[0]))
    elif name in ("ic", "nodeset"):
        demands.levels_v += numbers(re.findall(r"=\s*(\S+)", command.rest))
    elif name in ("alter", "dc") and re.match(r"@?v", command.rest.lower()):
        is_waveform = re.search(
            "pulse|pwl|sin|ac", " ".join(words[1:]) + words[0].partition("[")[2]
        )
        demands.levels_v += [] if is_waveform else numbers(words[1:3])
    demands.obstacle = demands.obstacle or _obstacle(command, words, settings)


def _obstacle(command: Command, words: list[str], settings: dict[str, str]) -> str:
    name = command.name
    if name in OTHER_ANALYSES:
        return f"cards are not tested for the analysis {name}"
    if name not in TESTED_ANALYSES and not _TRANSPARENT.fullmatch(name):
        return f"the command {name[:30]} may reach any of them"
    if name == "dc" and ("temp" in words or "$" in "".join(words[:1] + words[4:5])):
        return "the temperature changes"
    if name == "alterparam" and "$" in command.rest.partition("=")[0]:
        return "alterparam may change any of them"
    if "alli" in words or any(each.startswith("savecurrents") for each in settings):
        return "their currents are saved"
    if settings.get("warn", "0") != "0":
        return "their safe operating area is checked"
    return ""


def _steps(words: list[str]) -> float:
    """Arguments that are not plain numbers may ask for any length."""
    found = numbers(words[:2])
    if len(found) < 2 or found[0] <= 0:
        return float("inf")
    return found[1] / min([found[0], *(step for step in numbers(words[3:4]) if step > 0)])


def numbers(words: Iterable[str]) -> list[float]:
    """The values of those words that are plain numbers."""
    found = []
    for word in words:
        with suppress(ValueError):
            found.append(parse_number(word))
    return found


def _defined(statement: Statement) -> list[str]:
    if statement.keyword == ".param":
        return [name for name, _ in assignments(statement.text)] + _functions(statement.text)
    return _NAME.findall(statement.text)[1:2] if statement.keyword == ".func" else []


def _functions(text: str) -> list[str]:
    return re.findall(r"(\w+)\s*\([^()]*\)\s*=(?!=)", text)


def _spread(demands: Demands, top: list[Statement]) -> None:
    """Add what is worked out from altered parameters. One statement's names count as one."""
    waiting = [each for each in top if each.keyword in (".param", ".func")]
    while demands.altered and (hit := [each for each in waiting if demands.alters([each.text])]):
        demands.altered |= {name for each in hit for name in _defined(each)}
        waiting = [each for each in waiting if each not in hit]
    if demands.alters(each.text for each in top if each.keyword in (".if", ".elseif", ".option")):
        demands.obstacle = demands.obstacle or "alterparam may change any of them"
    if demands.alters(demands.temps):
        demands.obstacle = demands.obstacle or "the temperature changes"
