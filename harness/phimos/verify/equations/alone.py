"""Cases from the table: each parameter alone, each term of its law, and each choice of a flag.

An effect runs only if a condition on its parameters holds. With all else off, a condition that
forgets one of them, or one of its signs, leaves ngspice without an effect that the reference has.
"""

from collections.abc import Iterator, Mapping

from phimos.card.card import RANGE_PARAMETERS
from phimos.card.parameters import Parameter, load_table
from phimos.verify.equations.case import PLAIN, Case
from phimos.verify.equations.prerequisites import NEEDS, VALUES

_TERM_SHARE = 0.3
# With these, the plain transistor has a clear weight in every term, the humps too.
_LAW_SIZES = {"lref": 6e-8, "wref": 2e-7}
# The checks of transients cover `coskip`. The others only warn.
_IN_NO_EQUATION = ("coskip", "fitslack", *RANGE_PARAMETERS)


def cases_by_parameter() -> dict[str, list[Case]]:
    """The cases of each row of the table. Those of a law's terms stand with their parameter."""
    rows = [row for row in _rows().values() if not row.scales and row.name not in _IN_NO_EQUATION]
    return {row.name: list(_cases(row)) for row in rows}


def _rows() -> Mapping[str, Parameter]:
    table = load_table()
    return {**table.instance, **table.model}


def _cases(row: Parameter) -> Iterator[Case]:
    name = row.name
    if row.choices:
        for choice in row.choices:
            other: float = next(each for each in row.choices if each != choice)
            beside = {name: other} | _prerequisites(name) | _stated_needs(f"{name}={choice}")
            yield Case(f"{name}={choice}", {name: choice}, beside)
        return
    value, beside = trial_value(row), _prerequisites(name)
    # Only from zero can a parameter switch something on, as a charge or a source of noise.
    is_switch = not _plain_value(row)
    yield Case(f"{name}={value:g}", {name: value}, beside, every_analysis=is_switch)
    if row.default == 0 and name not in PLAIN and row.allows(-value):
        yield Case(f"{name}={-value:g}", {name: -value}, beside, every_analysis=False)
    # A factor on zero is nothing, but the term of a sum acts by itself.
    if row.law == "factor" and not _plain_value(row):
        beside = beside | {name: value}
    for term in row.terms:
        on = {f"{name}_{term}": trial_value(_rows()[f"{name}_{term}"])}
        yield Case(f"{name}_{term}", on, _LAW_SIZES | beside, every_analysis=False)


def trial_value(row: Parameter) -> float:
    """A value at which the parameter has a clear effect on the plain transistor."""
    if row.name in VALUES:
        return VALUES[row.name]
    if row.choices:
        return 1
    if row.scales:
        scaled = _rows()[row.scales]
        size = 1 if scaled.law == "factor" else trial_value(scaled) - _plain_value(scaled)
        return _TERM_SHARE * size
    if plain := _plain_value(row):
        return 1.2 * plain if row.allows(1.2 * plain) else plain / 1.2
    return row.default or (row.usual[1] / 5 if row.usual else 0.1)


def _plain_value(row: Parameter) -> float:
    return PLAIN.get(row.name, row.default)


def _prerequisites(name: str) -> dict[str, float]:
    """All that a parameter needs, and all that they need in turn, but for itself."""
    found: dict[str, float] = {}
    waiting = [name]
    for each in waiting:
        for needed, value in _stated_needs(each).items():
            if needed != name and needed not in found:
                found[needed] = value
                waiting += [needed] if needed in _needs(each) else []
    return found


def _needs(subject: str) -> list[str]:
    return " ".join(needs for names, needs in NEEDS.items() if subject in names.split()).split()


def _stated_needs(subject: str) -> dict[str, float]:
    return {
        name: float(value) if value else trial_value(_rows()[name])
        for name, _, value in (word.partition("=") for word in _needs(subject))
    }
