"""Reading an effect's file: Verilog-A in three sections, under a header of comments.

docs/add-an-effect.md describes the format.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from phimos.errors import InputError

_SECTION = re.compile(r"^// == (\w+) ==\n", re.MULTILINE)
_KEYS = ("when", "if", "reads", "sets", "branches", "renames")
_HEADER_LINE = re.compile(rf"^// ({'|'.join(_KEYS)}): +(.*(?:\n// {{3,}}.*)*)\n", re.MULTILINE)
# A function's own declarations are indented, so they do not match.
_DECLARATION = re.compile(r"^(?:\(\*.*\*\) )?(real|integer) ([^;]*);\n", re.MULTILINE)
_NOT_CODE = re.compile(r'//.*|"[^"\n]*"|`(?:ifn?def \w+|\w+)|\$\w+')
_NAME = re.compile(r"(?<![\w.])([A-Za-z_]\w*)\b(\s*\(|\s*=(?!=))?")
_KEYWORDS = frozenset({"if", "else", "begin", "end", "while", "for"})


@dataclass(frozen=True)
class Code:
    """A section of statements, with the names that it uses beside its own local variables."""

    text: str
    reads: frozenset[str]
    assigns: frozenset[str]


@dataclass(frozen=True)
class Effect:
    """One file of `va/templates/effects` or `va/templates/outputs`."""

    name: str
    path: Path
    title: str  # the header's prose, as comment lines
    when: str  # the condition on a card under which it runs, or ""
    only_if: Code  # a further condition on the instance
    reads: tuple[str, ...]
    sets: tuple[str, ...]
    branches: tuple[str, ...]
    renames: Mapping[str, str]  # of noise sources
    declarations: str
    types: Mapping[str, str]  # of each variable that it declares
    defaults: Mapping[str, str]  # the values that hold wherever it does not run
    functions: frozenset[str]
    setup: Code
    evaluate: Code

    @property
    def is_guarded(self) -> bool:
        """Whether some instances run without it."""
        return bool(self.when or self.only_if.text)


def parse_effect(path: Path, text: str) -> Effect:
    """The effect that `text`, the content of `path`, describes."""
    head, *rest = _SECTION.split(text)
    sections = dict(zip(rest[::2], (part.strip("\n") + "\n" for part in rest[1::2]), strict=True))
    if unknown := sections.keys() - {"variables", "setup", "evaluate"}:
        raise InputError(f"a section is variables, setup or evaluate, not {min(unknown)}", path)
    header = {key: " ".join(v.replace("//", " ").split()) for key, v in _HEADER_LINE.findall(head)}
    declarations = sections.get("variables", "")
    variables = _variables(declarations)
    functions = dict(
        re.findall(r"analog function \w+ (\w+);(.*?)endfunction", declarations, re.DOTALL)
    )
    fillers = [name for name, body in functions.items() if re.search(r"\b(output|inout)\b", body)]

    def code(text: str) -> Code:
        # A function with outputs may set any of the effect's own variables that it is given.
        calls = [call for name in fillers for call in re.findall(rf"\b{name}\(([^;]*)", text)]
        filled = {word.strip(" \n)") for call in calls for word in call.split(",")}
        return _code(text, filled & variables.keys())

    return Effect(
        name=path.name.removesuffix(".va.j2"),
        path=path,
        title=re.sub(r"(\n//)*\s*\Z", "", _HEADER_LINE.sub("", head).rstrip()),
        when=header.get("when", ""),
        only_if=code(header.get("if", "")),
        reads=tuple(header.get("reads", "").split()),
        sets=tuple(header.get("sets", "").split()),
        branches=tuple(header.get("branches", "").split()),
        renames=dict(re.findall(r"(\w+)=(\w+)", header.get("renames", ""))),
        declarations=_DECLARATION.sub(_without_values, declarations),
        types={name: kind for name, (kind, _) in variables.items()},
        defaults={name: value for name, (_, value) in variables.items() if value},
        functions=frozenset(functions),
        setup=code(sections.get("setup", "")),
        evaluate=code(sections.get("evaluate", "")),
    )


def _variables(text: str) -> dict[str, tuple[str, str]]:
    """The type of each variable that is declared, and its value if it has one."""
    return {
        name.strip(): (kind, value.strip())
        for kind, members in _DECLARATION.findall(text)
        for name, _, value in (member.partition("=") for member in members.split(","))
    }


def _without_values(declaration: re.Match[str]) -> str:
    # Verilog-A would give a variable that value only once, and not at each evaluation.
    head = declaration.string[declaration.start() : declaration.start(2)]
    return head + re.sub(r" = [^,]+", "", declaration[2]) + ";\n"


def _code(text: str, filled: set[str]) -> Code:
    used = _NAME.findall(_NOT_CODE.sub(" ", _DECLARATION.sub("", text)))
    own = _KEYWORDS | _variables(text).keys()
    reads = {name for name, follower in used if not follower}
    assigns = {name for name, follower in used if follower.endswith("=")} | filled
    return Code(text, frozenset(reads - own), frozenset(assigns - own))
