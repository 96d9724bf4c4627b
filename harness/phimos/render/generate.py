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
default changes nothing. A value outside *range* is refused; one outside *usual* gets a warning.
[model.md](model.md) has the equations.

The column *law* lists a parameter's [scaling terms](model.md#scaling-laws): `l` on `vfbc` is the
parameter `vfbc_l`. All terms are 0 by default.

The column *source* says where a parameter's physics [comes from](bibliography.md). An *empirical*
one only bends a curve towards the data, and so does every term of a law. Do not read a property of
the process from those.
"""


def parameter_reference(table: Table) -> str:
    """The text of `docs/parameters.md`."""
    lines = [_INTRODUCTION]
    rows = [*table.instance.values(), *table.model.values()]
    for group, title in table.group_titles.items():
        lines += [
            f"## {title}\n",
            "| name | unit | default | range | usual | meaning | source | law |",
        ]
        lines += ["|---" * 8 + "|"]
        lines += [_row(row) for row in rows if row.group == group and not row.scales]
        lines += [""]
    ignored = ", ".join(f"`{name}`" for name in table.ignored)
    lines += ["The simulator adds the instance parameter `m`, the number of parallel copies."]
    return "\n".join([*lines, f"The card reader accepts and ignores {ignored}.\n"])


def _row(row: Parameter) -> str:
    name = " or ".join((row.name, *row.aliases))
    default = "not given" if row.optional else f"{row.default:g}"
    cells = (
        name if row.hisim else f"**{name}**",
        row.unit,
        default + ("" if row.pmos_default is None else f"; PMOS {row.pmos_default:g}"),
        ", ".join(map(str, row.choices)) or row.limits.replace("(-inf:inf)", "").replace(":", ", "),
        "{:g} to {:g}".format(*row.usual) if row.usual else "",
        row.meaning,
        row.source,
        f"{row.law}: {' '.join(row.terms)}" if row.terms else "",
    )
    return f"| {' | '.join(cells)} |"


def generated_files() -> dict[Path, str]:
    """Each generated file of a checkout, with the text that it should have."""
    return {
        VA_DIR / "phimos.va": render(),
        VA_DIR.parent / "docs" / "parameters.md": parameter_reference(load_table()),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        write_atomic(path, text)
