"""What one subcircuit needs of a foundry's library, with each random draw under control."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from phimos.card.model import open_section
from phimos.errors import InputError
from phimos.netlist.definitions import SUBCIRCUIT, Definition, Scope

_NAME = re.compile(r"[a-z_]\w*")
_ASSIGNED = re.compile(r"(?<![\w.])([a-z_]\w*)\s*=(?!=)")
_CALL = re.compile(r"(?<!\w)(a?gauss|a?unif|limit)\s*\(")
_UNIFORM = 1 / math.sqrt(3)
# Each function's σ, in terms of its arguments.
_SIGMA = {
    "agauss": "({1})/({2})",
    "gauss": "({0})*({1})/({2})",
    "aunif": f"({{1}})*{_UNIFORM}",
    "unif": f"({{0}})*({{1}})*{_UNIFORM}",
    "limit": "({1})",
}


class Excerpt:
    """`shared` names the random calls in `.param`s, and `own` those in the definitions."""

    def __init__(self, path: Path, section: str, name: str, switches: Mapping[str, float]) -> None:
        source = open_section(path, section)
        scope = Scope(source.defining())
        definitions = scope.definitions()
        if name not in definitions:
            raise InputError(f"section {section} does not define {name}", path)
        loose = scope.loose()
        self._functions = [each.text for each in loose if each.keyword == ".func"]
        parameters: dict[str, str] = {}
        for statement in loose:
            if statement.keyword.startswith(".param"):
                parameters |= _assignments(statement.text)
        parameters |= {key: repr(value) for key, value in switches.items()}

        texts: dict[str, list[str]] = {}
        needed, waiting = set[str](), [name, *self._functions]
        while waiting:
            for word in set(_NAME.findall(waiting.pop())) - needed:
                needed.add(word)
                for each in scope.named(word):
                    texts.setdefault(word, []).extend(_used_statements(each))
                waiting += [*texts.get(word, ()), parameters.get(word, "")]
        self._parameters = {key: text for key, text in parameters.items() if key in needed}
        self._definitions = "\n".join(text for key in definitions for text in texts.get(key, ()))
        self._options = source.model_options()
        self.shared = [call for key, text in self._parameters.items() for call in _calls(key, text)]
        self.own = _calls("", self._definitions)

    def netlist(self, drawn: Mapping[str, float] | None = None) -> str:
        """The lines in which each call gives its mean, plus as many σ as `drawn` says."""
        lines = [f".option {key}={text}" for key, text in self._options.items()]
        lines += [
            f".param {key}={{{_settled(key, text, drawn or {})}}}"
            for key, text in self._parameters.items()
        ]
        return "\n".join([*lines, *self._functions, _settled("", self._definitions, drawn or {})])


def _used_statements(definition: Definition) -> list[str]:
    """ngspice copies a subcircuit's models for each instance, even those that nothing uses."""
    texts = [text for each in definition.statements if (text := each.text)]
    if definition.kind != SUBCIRCUIT:
        return texts
    named = {word for text in texts if text[0] != "." for word in _NAME.findall(text)}
    return [text for text in texts if text[:6] != ".model" or _NAME.findall(text)[1] in named]


def _assignments(text: str) -> dict[str, str]:
    """Each value may be in braces, in quotes, in neither, or partly so."""
    _, *parts = _ASSIGNED.split(text)
    values = (re.sub(r"\{([^}]*)\}|'([^']*)'", r"(\1\2)", part).strip(" ,") for part in parts[1::2])
    return dict(zip(parts[::2], values, strict=True))


def _calls(owner: str, text: str) -> list[str]:
    return [_call_name(owner, index) for index in range(len(_CALL.findall(text)))]


def _call_name(owner: str, index: int) -> str:
    return f"{owner}_{index}" if index else owner


def _settled(owner: str, text: str, drawn: Mapping[str, float]) -> str:
    for index, call in reversed(list(enumerate(_CALL.finditer(text)))):
        *arguments, rest = _arguments(text[call.end() :])
        if len(arguments) == 2 and call[1].endswith("gauss"):
            # ngspice takes a space for a forgotten comma.
            arguments[1:] = [*arguments[1].split(maxsplit=1), "1"]
        value = f"({arguments[0]})"
        if sigmas := drawn.get(_call_name(owner, index)):
            value = f"({value}+({sigmas!r})*{_SIGMA[call[1]].format(*arguments, '0', '1')})"
        # Outside braces, ngspice evaluates a call but not a bracket.
        before = text[: call.start()]
        is_bare = not owner and before.rstrip().endswith("=") and rest[:1] in " \n"
        text = before + (f"{{{value}}}" if is_bare else value) + rest
    return text


def _arguments(text: str) -> Iterator[str]:
    """The arguments up to the closing bracket, and then all that follows it."""
    depth = start = 0
    for at, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth < 0 or (character == "," and not depth):
            yield text[start:at]
            start = at + 1
        if depth < 0:
            yield text[start:]
            return
    raise InputError(f"a random function's bracket is never closed: {text[:60]!r}")
