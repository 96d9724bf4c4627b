"""What the report of a fit has beyond that of a score."""

from phimos.card.parameters import load_table
from phimos.extract.fit import Fit
from phimos.extract.verdict import Verdict
from phimos.report.page import Banner, Block, Chapter, PageTable

_MEANING = (
    "A standard error tells how far a value would move with other noise or other transistors, "
    "while the values fitted with it move too. Where the data say nothing, it is the spread that "
    "the recipe expects. It does not cover what the model's equations lack."
)


def verdict_blocks(verdict: Verdict) -> list[Block]:
    *lines, last = repr(verdict).splitlines()
    costs = [line for line in lines if line.startswith("costs most:")]
    remarks = [line for line in reversed(lines) if line not in costs]
    return [Banner(last, verdict.grade == "good"), *remarks, *costs]


def values_chapter(fit: Fit) -> Chapter:
    """Each fitted value with its standard error."""
    table = load_table()
    values, rows = table.complete(fit.given), []
    for name, error in fit.standard_errors.items():
        row = table.model[name]
        remark = "at its bound" if name in fit.at_bounds else "loose" if name in fit.loose else ""
        rows.append([name, f"{values[name]:.4g}", f"{error:.2g}", row.unit, remark, row.meaning])
    header = ["parameter", "value", "standard error", "unit", "", "meaning"]
    return Chapter("Fitted values", [_MEANING, PageTable(header, rows)])
