"""Finding places for faults in Verilog-A text, and planting many behind switches.

Nothing here knows the model. A fault is off until a card sets its parameter `fault_N` to 1, so one
compiled module holds them all.
"""

import hashlib
import re
from dataclasses import dataclass
from itertools import pairwise

SCALE, SIGN, CONDITION = "2 % off", "sign", "condition forgotten"

_TOKEN = re.compile(
    r"""(?P<skip>//.*|/\*(?s:.*?)\*/|\(\*(?s:.*?)\*\)
    |^[ \t]*`(?:define|include|ifn?def)(?:.*\\\n)*.*|`else\b|`endif\b)
    |"[^"]*"|[\d.]+(?:[eE][-+]?\d+)?|[`$]?\w+|<\+|\|\||&&|[<>=!]=|\*\*|\S""",
    re.MULTILINE | re.VERBOSE,
)
_EFFECT = re.compile(r"begin : (\w+)")
_LOGIC = {"||", "&&", "<", ">", "<=", ">=", "==", "!=", "!"}
_STATEMENT_FOLLOWS = {";", "begin", "end", "else", ")", ":"}
# Their arguments are names, not values.
_PROBES = {"V", "I", "Temp", "Pwr"}


@dataclass(frozen=True)
class Fault:
    """`before` and `after` go around the text from `start` to `end`; `{}` is the switch."""

    kind: str
    start: int
    end: int
    before: str
    after: str
    text: str
    statement: str
    line: int
    # The analog function that it is in, or else the last named block.
    part: str

    def __str__(self):
        return f"line {self.line}, {self.part}: {self.kind}: `{self.text}` in `{self.statement}`"


def find_faults(source):
    """Each term of each sum, 2 % off or with its sign wrong, and each part of each condition."""
    tokens = [each for each in _TOKEN.finditer(source) if not each["skip"]]
    words = [each[0] for each in tokens]
    integers = set(re.findall(r"\w+", " ".join(re.findall(r"\binteger ([^;]*);", " ".join(words)))))
    functions = {words[at + 2] for at, word in enumerate(words) if word == "function"}
    faults = []
    for first, start, end, function in _statements(words):
        statement = _one_line(source[tokens[first].start() : tokens[end].end()])
        part = function or ["", *_EFFECT.findall(source, 0, tokens[first].start())][-1]
        places = list(_conditions(words, start, end, words[first] == "if"))
        if words[first] not in {"if", *integers}:
            for span in _terms(words, start, end, functions):
                places.append((SCALE, *span, "(1.0 + 0.02 * {}) * ", ""))
                places.append((SIGN, *span, "(1.0 - 2.0 * {}) * ", ""))
        for kind, low, high, before, after in places:
            span = tokens[low].start(), tokens[high - 1].end()
            text, line = _one_line(source[slice(*span)]), source.count("\n", 0, span[0]) + 1
            faults.append(Fault(kind, *span, before, after, text, statement, line, part))
    return faults


def sample(faults, count, seed):
    """At most one fault of a kind in a statement, but any condition.

    The choice depends on a fault's text alone, so an edit elsewhere leaves it as it is.
    """

    def rank(fault):
        key = f"{seed} {fault.kind} {fault.text} {fault.statement}"
        return hashlib.sha256(key.encode()).digest()

    chosen = {}
    for fault in sorted(faults, key=rank):
        text = fault.text if fault.kind == CONDITION else ""
        chosen.setdefault((fault.kind, fault.statement, text), fault)
    # Ranking by statement keeps a long sum from being chosen more often than a short one.
    keys = sorted(chosen, key=lambda key: hashlib.sha256(repr((seed, key)).encode()).digest())
    return sorted((chosen[key] for key in keys[:count]), key=lambda fault: fault.start)


def plant(source, faults):
    """The source with a switch for each fault, numbered in the order given."""
    edits = []
    for number, fault in enumerate(faults):
        switch = f"fault_{number}"
        # At one place, the wider fault must stand outside the narrower.
        edits.append((fault.start, 1, -fault.end, fault.before.format(switch)))
        edits.append((fault.end, 0, -fault.start, fault.after.format(switch)))
    switches = "".join(f"parameter real fault_{number} = 0.0; " for number in range(len(faults)))
    edits.append((re.search(r"^\s*module\b[^;]*;", source, re.MULTILINE).end(), 0, 0, switches))
    for place, *_, text in sorted(edits, reverse=True):
        source = source[:place] + text + source[place:]
    return source


def _one_line(text):
    return " ".join(text.replace("\\", " ").split())


def _statements(words):
    """The first word of each assignment or `if`, its expression's span, and its function."""
    function = ""
    for at, word in enumerate(words):
        if word in ("function", "endfunction"):
            function = words[at + 2] if word == "function" else ""
        elif word == "if":
            # The refusal of a bad value is no equation, and has its own tests.
            if words[(end := _closing(words, at + 1)) + 1] != "`REFUSE":
                yield at, at + 2, end, function
        elif word == "=" and _starts_statement(words, at - 1):
            yield at - 1, at + 1, words.index(";", at), function
        elif word == "<+":
            opening = max(index for index in range(at - 8, at) if words[index] == "(")
            yield opening - 1, at + 1, words.index(";", at), function


def _starts_statement(words, at):
    return words[at - 1] in _STATEMENT_FOLLOWS or words[at - 2] == ":"


def _closing(words, opening):
    depth = 0
    for at in range(opening, len(words)):
        depth += (words[at] == "(") - (words[at] == ")")
        if not depth:
            return at
    raise ValueError("a bracket is not closed")


def _outermost(words, start, end):
    """The places in a span that are inside no bracket. Those of opening brackets are among them."""
    while start < end:
        yield start
        start = (_closing(words, start) if words[start] == "(" else start) + 1


def _split(words, start, end, separators):
    cuts = [at for at in _outermost(words, start, end) if words[at] in separators]
    return [(low + 1, high) for low, high in pairwise([start - 1, *cuts, end])]


def _terms(words, start, end, functions):
    for low, high in _split(words, start, end, {",", "?", ":"}):
        level = list(_outermost(words, low, high))
        is_value = words[low][0] != '"' and words[high] != "?"
        if not is_value or _LOGIC.intersection(words[at] for at in level):
            continue
        # A bare name that is passed to a function may be its output.
        is_argument = high - low == 1 and words[start - 2] in functions
        for first, last in _split(words, low, high, {"+", "-"}):
            is_factor = first > low + 1 and words[first - 2] in ("*", "/")
            if words[first:last] not in ([], ["0"], ["0.0"]) and not (is_argument or is_factor):
                yield first, last
        for at in level:
            name = words[at - 1]
            if words[at] == "(" and name not in _PROBES and name[0] not in "$`":
                inside = at + 1, _closing(words, at)
                if name == "ddx":
                    inside = _split(words, *inside, {","})[0]
                # What stands alone in brackets is the term outside them once more.
                spans = _terms(words, *inside, functions)
                yield from (span for span in spans if span != inside or name.isidentifier())


def _conditions(words, start, end, is_condition):
    """An alternative that is forgotten never holds, and a requirement that is forgotten always."""
    never, always = ("((", ") && {} == 0.0)"), ("((", ") || {} != 0.0)")
    for low, high in _split(words, start, end, {",", "?", ":"}):
        alternatives = _split(words, low, high, {"||"})
        for alternative in alternatives:
            requirements = _split(words, *alternative, {"&&"})
            if len(requirements) > 1:
                yield from ((CONDITION, *span, *always) for span in requirements)
            if len(alternatives) > 1 or is_condition or words[high] == "?":
                yield CONDITION, *alternative, *never
        for at in _outermost(words, low, high):
            if words[at] == "(":
                yield from _conditions(words, at + 1, _closing(words, at), False)
