"""Reading a recipe: the steps of a fit, as data. The head of `recipe.toml` gives the format."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phimos.card.check import why_refused, why_unknown
from phimos.card.parameters import load_table
from phimos.errors import InputError
from phimos.extract.coverage import DEVICE_SETS, NEEDS
from phimos.extract.observations import BIASES, KINDS
from phimos.files import Fields, parse_toml, read_text

FORMAT = 1
DEFAULT_RECIPE = Path(__file__).with_name("recipe.toml")

_MAX_BYTES = 2**20
_MAX_STEPS = 200
_MAX_EVALUATIONS = 1000
_UNITS = ("card", "shortest", "narrowest")


@dataclass(frozen=True)
class Freedom:
    """How far a parameter may move, and how far it is expected to."""

    low: float
    high: float
    spread: float
    log: bool = False
    term_spread: float = 1.0
    unit: str = "card"
    needs: tuple[str, ...] = ()
    also: tuple[str, ...] = ()


@dataclass(frozen=True)
class Aim:
    """The error that counts as good for one kind of observation, and how much that matters."""

    error: float
    weight: float = 1.0
    median: bool = False


@dataclass(frozen=True)
class Step:
    """One fit."""

    name: str
    fit: tuple[str, ...]
    to: tuple[str, ...]
    devices: str
    bias: str
    needs: tuple[str, ...]
    set: Mapping[str, float]
    guess: Mapping[str, float]
    rough: bool
    evaluations: int


@dataclass(frozen=True)
class Recipe:
    """A whole extraction."""

    start: Mapping[str, float]
    freedoms: Mapping[str, Freedom]
    aims: Mapping[str, Aim]
    steps: tuple[Step, ...]


def read_recipe(
    path: Path = DEFAULT_RECIPE, base: Recipe | None = None, kinds: Collection[str] = KINDS
) -> Recipe:
    """Read and check a recipe. It has the start and the parameters of `base`, besides its own."""
    text = read_text(path, _MAX_BYTES)
    document = parse_toml(text, path)
    if (version := document.get("format")) != FORMAT:
        raise InputError(f"format is {version!r}, but this phimos reads format = {FORMAT}", path)
    top = Fields(document, "", ("format", "start", "aims", "parameters", "step"), path, text)
    aims = top.inner(top.get("aims", dict), "aims", kinds)
    free = top.inner(top.get("parameters", dict), "parameters", load_table().model, why_unknown)
    if len(steps := top.get("step", list)) > _MAX_STEPS:
        raise top.error(f"more than {_MAX_STEPS} steps")
    base = base or Recipe({}, {}, {}, ())
    freedoms = {**base.freedoms, **{name: _freedom(free, name) for name in free.table}}
    return Recipe(
        start={**base.start, **_values(top, "start")},
        freedoms=freedoms,
        aims={kind: _aim(aims, kind) for kind in aims.table},
        steps=tuple(_step(top, step, freedoms, aims.table) for step in steps),
    )


def changed_recipe(recipe: Recipe, changes: Fields) -> Recipe:
    """The recipe with the rows of the tables `start`, `aims` and `parameters` in `changes`."""
    aims = changes.inner(changes.get("aims", dict, {}), "aims", recipe.aims)
    free = changes.inner(changes.get("parameters", dict, {}), "parameters", recipe.freedoms)
    return Recipe(
        start={**recipe.start, **_values(changes, "start")},
        freedoms={**recipe.freedoms, **{name: _freedom(free, name) for name in free.table}},
        aims={**recipe.aims, **{kind: _aim(aims, kind) for kind in aims.table}},
        steps=recipe.steps,
    )


def _values(outer: Fields, key: str) -> dict[str, float]:
    rows = load_table().model
    fields = outer.inner(outer.get(key, dict, {}), outer.title or key, rows, why_unknown)
    values = {name: fields.get(name, float) for name in fields.table}
    for name, value in values.items():
        if cause := why_refused(rows[name], value):
            raise fields.error(cause, name)
    return values


def _aim(aims: Fields, kind: str) -> Aim:
    fields = aims.inner(aims.table[kind], kind, ("error", "weight", "median"))
    aim = Aim(
        fields.get("error", float),
        fields.get("weight", float, 1),
        fields.get("median", bool, False),
    )
    if not (1e-6 <= aim.error <= 1e3 and 0 < aim.weight <= 1e6):
        raise fields.error(f"{kind}: error must be 1e-6 to 1e3, and weight above 0 and at most 1e6")
    return aim


def _freedom(free: Fields, name: str) -> Freedom:
    known = ("min", "max", "spread", "log", "term_spread", "unit", "needs", "also")
    fields = free.inner(free.table[name], name, known)
    freedom = Freedom(
        fields.get("min", float),
        fields.get("max", float),
        fields.get("spread", float),
        fields.get("log", bool, False),
        fields.get("term_spread", float, 1),
        fields.choice("unit", _UNITS, "card"),
        fields.names("needs", NEEDS),
        fields.names("also", load_table().model, "is not a parameter"),
    )
    row = load_table().model[name]
    if row.choices:
        raise fields.error(f"{name} is a flag, which a step can set but not fit")
    if not freedom.low < freedom.high or min(freedom.spread, freedom.term_spread) <= 0:
        raise fields.error(f"{name}: min must be below max, and spreads above 0")
    if freedom.log and freedom.low <= 0:
        raise fields.error(f"{name}: log needs a min above 0")
    for end in (freedom.low, freedom.high):
        for other in (name, *freedom.also):
            if freedom.unit == "card" and (cause := why_refused(load_table().model[other], end)):
                raise fields.error(cause)
    return freedom


def _step(top: Fields, table: Any, free: Collection[str], aims: Collection[str]) -> Step:
    known = (
        "name",
        "fit",
        "to",
        "devices",
        "bias",
        "needs",
        "set",
        "guess",
        "rough",
        "evaluations",
    )
    title = table.get("name") if isinstance(table, dict) else None
    fields = top.inner(table, title if isinstance(title, str) else "step", known)
    rows = load_table().model
    fittable = {*free, *(f"{n}_{term}" for n in free for term in (*rows[n].terms, "*", "**"))}
    step = Step(
        name=fields.get("name", str),
        fit=fields.names("fit", fittable, "is not in [parameters], nor a term of one that is"),
        to=fields.names("to", aims),
        devices=fields.choice("devices", DEVICE_SETS, "all"),
        bias=fields.choice("bias", BIASES, "any"),
        needs=fields.names("needs", NEEDS),
        set=_values(fields, "set"),
        guess=_values(fields, "guess"),
        rough=fields.get("rough", bool, False),
        evaluations=fields.get("evaluations", int, 20),
    )
    if not 1 <= step.evaluations <= _MAX_EVALUATIONS:
        raise fields.error(f"evaluations must be 1 to {_MAX_EVALUATIONS}", "evaluations")
    return step
