"""Rendering the Verilog-A source from the parameter table and the templates."""

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from phimos.card.parameters import load_table
from phimos.resources import VA_DIR

# Verilog-A source is ASCII.
_ASCII = str.maketrans(
    {"²": "^2", "³": "3", "⁻": "^-", "·": "*", "√": "sqrt ", "Ω": "Ohm", "µ": "u"}
)


def render(va_dir: Path = VA_DIR) -> str:
    """The text of `phimos.va`."""
    environment = Environment(
        loader=FileSystemLoader(va_dir / "templates"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["ascii"] = lambda text: text.translate(_ASCII)
    text = environment.get_template("phimos.va.j2").render(table=load_table(va_dir))
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"[ \t]+\n", "\n", text))
