"""The table, the page, the JSON and the JUnit XML of `phimos verify`."""

import json
import math
from importlib.metadata import version

from phimos.report.junit import render_junit
from phimos.report.page import Banner, Block, Chapter, PageTable, Picture, render_page
from phimos.verify.check import Check, Findings, Verification

JSON_VERSION = 1


def verify_summary(result: Verification) -> str:
    """A line for each group and for each failed check."""
    width = max(map(len, result.groups))
    lines = [f"{'group':{width}}  checks  result"]
    for title, findings in result.groups.items():
        lines.append(f"{title:{width}}  {len(findings.checks):6}  {_outcome(findings)}")
        failures = (f"{each.name}: {_message(each)}" for each in findings.checks if not each.passed)
        lines += ["  " + failure.replace("\n", "\n    ") for failure in failures]
    return "\n".join([*lines, _verdict(result)])


def verify_json(result: Verification) -> str:
    checks = [
        {
            "group": title,
            "name": check.name,
            "passed": check.passed,
            **{
                name: float(number) if math.isfinite(number := getattr(check, name)) else None
                for name in ("value", "low", "high")
            },
            "unit": check.unit,
            "detail": check.detail,
        }
        for title, findings in result.groups.items()
        for check in findings.checks
    ]
    content = {
        "format": "phimos-verify",
        "version": JSON_VERSION,
        "phimos": version("phimos"),
        "models": list(result.models),
        "passed": result.passed,
        "checks": checks,
    }
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def verify_junit(result: Verification) -> str:
    rows = (
        (f"{title}: {check.name}", check.passed, _message(check))
        for title, findings in result.groups.items()
        for check in findings.checks
    )
    return render_junit("phimos.verify", rows)


def verify_page(result: Verification) -> str:
    groups = result.groups.items()
    overview = PageTable(
        ["group", "checks", "result"],
        [[title, len(findings.checks), _outcome(findings)] for title, findings in groups],
        failed=[row for row, (_, findings) in enumerate(groups) if _failures(findings)],
    )
    sections = [Chapter(title, _blocks(findings)) for title, findings in groups]
    intro: list[Block] = [Banner(_verdict(result), result.passed), overview]
    return render_page(f"phimos verify: {', '.join(result.models)}", sections, intro)


def _blocks(findings: Findings) -> list[Block]:
    # matplotlib is slow to import.
    from phimos.report.panels import plot_bytes

    rows = [
        [check.name, _value(check), _limit(check), "pass" if check.passed else "FAIL", check.detail]
        for check in findings.checks
    ]
    table = PageTable(
        ["check", "found", "limit", "result", "where"], rows, failed=_failures(findings)
    )
    pictures = [Picture(plot_bytes(plot), plot.caption) for plot in findings.plots]
    return [*findings.notes, *pictures, table]


def _failures(findings: Findings) -> list[int]:
    return [row for row, check in enumerate(findings.checks) if not check.passed]


def _outcome(findings: Findings) -> str:
    failures = len(_failures(findings))
    return f"{failures} FAILED" if failures else "pass"


def _verdict(result: Verification) -> str:
    total, failures = len(result.checks), sum(not check.passed for check in result.checks)
    outcome = f"{failures} of {total} checks failed" if failures else f"All {total} checks passed"
    return f"{outcome} for {', '.join(result.models)}."


def _value(check: Check) -> str:
    return "no value" if math.isnan(check.value) else f"{check.value:.3g} {check.unit}".rstrip()


def _limit(check: Check) -> str:
    match math.isfinite(check.low), math.isfinite(check.high):
        case True, True:
            limit = f"{check.low:.3g} to {check.high:.3g}"
        case True, False:
            limit = f"≥ {check.low:.3g}"
        case False, True:
            limit = f"≤ {check.high:.3g}"
        case _:
            return ""
    return f"{limit} {check.unit}".rstrip()


def _message(check: Check) -> str:
    limit = _limit(check)
    return "; ".join(filter(None, [_value(check), limit and f"must be {limit}", check.detail]))
