"""`make generate`: refresh the committed files that come from the table and the templates."""

from pathlib import Path

from phimos.card.parameters import Parameter, Table, load_table
from phimos.files import write_atomic
from phimos.render.module import render
from phimos.resources import VA_DIR

_INTRODUCTION = """\
# Parameters

<!-- Generated from va/parameters.toml by `make generate`. -->

Names, units and defaults are those of HiSIM 1.1.2. A name in **bold** is an extension, and its
default changes nothing. A value outside its range is refused. [The model](model.md) has the
equations.

The column *source* says where the physics [comes from](bibliography.md), if not from HiSIM 1.1. An
*empirical* parameter only bends a curve towards the data, and so does every term of a
[law](model.md#scaling-laws). Do not read a property of the process from those.

A parameter that is marked + has a sum law, and one that is marked × a factor law.
`va/parameters.toml` lists the terms of each, which are 0 by default, and the usual values, outside
which a card gets a warning.
"""


def parameter_reference(table: Table) -> str:
    """The text of `docs/parameters.md`."""
    lines = [_INTRODUCTION]
    rows = [*table.instance.values(), *table.model.values()]
    for group, title in table.group_titles.items():
        lines += [f"## {title}\n", "| name | default | range | meaning | source |"]
        lines += ["|---" * 5 + "|"]
        lines += [_row(row) for row in rows if row.group == group and not row.scales]
        lines += [""]
    ignored = ", ".join(f"`{name}`" for name in table.ignored)
    lines += ["The simulator adds the instance parameter `m`, the number of parallel copies."]
    return "\n".join([*lines, f"The card reader accepts and ignores {ignored}.\n"])


def _row(row: Parameter) -> str:
    name = " or ".join((row.name, *row.aliases))
    default = f"{'none' if row.optional else format(row.default, 'g')} {row.unit}".rstrip()
    law = {"sum": "+", "factor": "×"}[row.law] if row.terms else ""
    cells = (
        name + law if row.hisim else f"**{name}{law}**",
        default + ("" if row.pmos_default is None else f"; PMOS {row.pmos_default:g}"),
        ", ".join(map(str, row.choices)) or _range(row.limits),
        row.meaning,
        "" if row.source == "HiSIM 1.1" else row.source,
    )
    return f"| {' | '.join(cells)} |"


def _range(limits: str) -> str:
    low, high = limits[1:-1].split(":")
    if high != "inf":
        return limits.replace(":", ", ")
    return "" if low == "-inf" else f"{'≥' if limits[0] == '[' else '>'}{low}"


def generated_files() -> dict[Path, str]:
    """Each generated file of a checkout, with the text that it should have."""
    return {
        VA_DIR / "phimos.va": render(),
        VA_DIR.parent / "docs" / "parameters.md": parameter_reference(load_table()),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        write_atomic(path, text)
