"""`va/outline.toml` with the effects that it lists, and the scaling laws as Verilog-A."""

import textwrap
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from phimos.card.parameters import Parameter, Table, load_table
from phimos.render.effects import Effect, parse_effect
from phimos.resources import VA_DIR

_LAW_ARGUMENTS = {"inverse_length": "sL", "inverse_width": "sW", "log_temperature": "sT"}
# Verilog-A source is ASCII.
_ASCII = str.maketrans(
    {"²": "^2", "³": "3", "⁻": "^-", "·": "*", "√": "sqrt ", "Ω": "Ohm", "µ": "u"}
)


@dataclass(frozen=True)
class Node:
    """An inner node. Without its effect it is the node `onto`, or ground if that is empty."""

    effect: str
    meaning: str
    onto: str = ""


@dataclass(frozen=True)
class Outline:
    """All that the templates of one folder hold."""

    table: Table
    templates: Environment
    pins: tuple[str, ...]
    nodes: Mapping[str, Node]
    branches: Mapping[str, tuple[str, ...]]
    stages: Mapping[str, tuple[str, ...]]
    effects: Mapping[str, Effect]  # in the order in which they run
    output_sets: Mapping[str, Effect]


def load_outline(va_dir: Path = VA_DIR) -> Outline:
    """Read the outline and its effects once."""
    return _outline(va_dir)


@cache
def _outline(va_dir: Path) -> Outline:
    fields = tomllib.loads((va_dir / "outline.toml").read_text(encoding="utf-8"))
    table, folder = load_table(va_dir), va_dir / "templates"
    templates = Environment(
        loader=FileSystemLoader(folder),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        optimized=False,  # It takes seconds over the long conditions, and saves nothing.
    )
    templates.filters["ascii"] = lambda text: text.translate(_ASCII)
    templates.filters["range_macro"] = _range_macro
    rows = [*table.instance.values(), *table.model.values()]
    scaled = [row for row in table.model.values() if row.terms]
    generated = {
        "limit_checks": "\n".join(filter(None, map(_limit_check, rows))),
        "law_variables": _wrapped(f"real {', '.join(f'{row.name}_i' for row in scaled)};"),
        "laws": "\n".join(_law(row, table) for row in scaled),
    }

    def read(path: Path) -> Effect:
        text = path.read_text(encoding="utf-8")
        is_plain = "{{" not in text and "{%" not in text
        return parse_effect(
            path, text if is_plain else templates.from_string(text).render(generated)
        )

    stages = {stage: tuple(names) for stage, names in fields["stages"].items()}
    effects = [read(folder / f"effects/{name}.va.j2") for each in stages.values() for name in each]
    output_sets = [read(path) for path in sorted(folder.glob("outputs/*.va.j2"))]
    return Outline(
        table=table,
        templates=templates,
        pins=tuple(fields["pins"]),
        nodes={name: Node(**node) for name, node in fields["nodes"].items()},
        branches={name: tuple(ends) for name, ends in fields["branches"].items()},
        stages=stages,
        effects={effect.name: effect for effect in effects},
        output_sets={output_set.name: output_set for output_set in output_sets},
    )


def _range_macro(row: Parameter) -> str:
    limits = f"[{min(row.choices)}:{max(row.choices)}]" if row.choices else row.limits
    ends = "".join("C" if bracket in "[]" else "O" for bracket in (limits[0], limits[-1]))
    return "" if limits == "(-inf:inf)" else f" `FROM_{ends}({limits[1:-1].replace(':', ', ')})"


def _limit_check(row: Parameter) -> str:
    if row.choices:
        fault = " && ".join(f"{row.name} != {choice}" for choice in row.choices)
        rule = "one of " + ", ".join(map(str, row.choices))
    else:
        low, high = row.limits[1:-1].split(":")
        ends = [
            ("<", "at least", low) if row.limits[0] == "[" else ("<=", "above", low),
            (">", "at most", high) if row.limits[-1] == "]" else (">=", "below", high),
        ]
        ends = [end for end in ends if "inf" not in end[2]]
        fault = " || ".join(f"{row.name} {test} {bound}" for test, _, bound in ends)
        rule = " and ".join(f"{words} {bound}" for _, words, bound in ends)
    return fault and f'if ({fault}) `REFUSE("{row.name}", {row.name}, "is not {rule}")'


def _law(row: Parameter, table: Table) -> str:
    terms = " + ".join(
        f"{row.name}_{term}~*~{_weight(table.law_terms[term])}" for term in row.terms
    )
    joint = "* exp" if row.law == "factor" else "+ "
    return _wrapped(f"{row.name}_i = {row.name} {joint}({terms});").replace("~", " ")


def _weight(powers: Mapping[str, float]) -> str:
    forms = {0.5: "sqrt({0})", 1: "{0}", 2: "{0}~*~{0}"}
    return "~*~".join(
        forms.get(power, f"pow({{0}},~{float(power)})").format(_LAW_ARGUMENTS.get(name, name))
        for name, power in powers.items()
    )


def _wrapped(statement: str) -> str:
    return textwrap.fill(statement, 88, subsequent_indent="    ", break_on_hyphens=False)
