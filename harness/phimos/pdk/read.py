"""Reading a PDK's TOML file, with a message for every mistake in it."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from phimos.card.parameters import load_table
from phimos.clone.ranges import DEFAULT_TEMP_C, Ranges
from phimos.clone.recipe import KEYS as RECIPE_KEYS
from phimos.clone.recipe import CloneRecipe, default_recipe
from phimos.errors import InputError
from phimos.files import Fields, parse_toml, read_text
from phimos.pdk.definition import Draws, LibraryFile, Mode, Pdk, PdkSection, PdkTransistor, Process
from phimos.resources import NETLISTS_DIR

FORMAT = 1
FILE_NAME = "pdk.toml"
OUTPUTS = ("phimos", "psp", "bsim4")
MATCHES = ("current", "capacitance", "rf", "noise")
MAX_BYTES = 2**20

_NAME = re.compile(r"\w{1,100}", re.ASCII)
_FILE = re.compile(r"\w[\w.+-]{0,100}", re.ASCII)
_EXPRESSION = re.compile(r"[\w .,+*/()?:<>=!&|^-]{1,2000}", re.ASCII)
_WORD = re.compile(r"(?<![\w.])[a-z_]\w*")
_KEYS = {
    "file": "format name title source licence outputs scale folders neighbours libraries "
    "recipe transistors wrappers note other_names",
    "library": "files sections other_sections",
    "sections": "corners parameters draws process",
    "transistor": "library wrapper clone recipe card arguments constants",
    "wrapper": "pins nodes instance arguments constants derived passes draws modes",
    "draws": "name section switches scale sigmas factors",
    "mode": "name like when match relative switches vary biases frequencies_hz longest set fit "
    "factors widest",
    "clone": "vdd_v l_m w_m temp_c",
    "process": "scale switches",
}


def shipped_pdks() -> list[Path]:
    """The files of the PDKs that come with phimos."""
    return sorted(NETLISTS_DIR.glob(f"pdk/*/{FILE_NAME}"))


def read_pdk(path: Path) -> Pdk:
    """The PDK that a file describes. A folder stands for the `pdk.toml` in it."""
    path = path / FILE_NAME if path.is_dir() else path
    text = read_text(path, MAX_BYTES)
    table = parse_toml(text, path)
    if (found := Fields(table, "", None, path, text).get("format", int)) != FORMAT:
        raise InputError(f"has format {found}, and this phimos reads format {FORMAT}", path)
    top = Fields(table, "", _KEYS["file"].split(), path, text)
    libraries = {
        library.name: library
        for each in top.get("libraries", list)
        for library in _libraries(_table(top, each, "libraries", "library"))
    }
    listed = top.inner(top.get("transistors", dict), "transistors", None)
    if not listed.table or not libraries:
        raise top.error("a PDK needs at least one library and one transistor")
    transistors = {name: _transistor(top, listed, name, libraries) for name in listed.table}
    if (scale := top.get("scale", float, 1.0)) <= 0:
        raise top.error("scale must be above 0", "scale")
    return Pdk(
        path=path,
        name=_checked(top, top.get("name", str), _NAME),
        title=" ".join(top.get("title", str).split()),
        source=" ".join(top.get("source", str).split()),
        licence=" ".join(top.get("licence", str).split()),
        outputs=top.choice("outputs", OUTPUTS, "phimos"),
        scale=scale,
        folders=tuple(str(each) for each in top.get("folders", list, [])),
        neighbours={
            _checked(top, name, _FILE): _numbers(top.inner({"values": each}, name, None), "values")
            for name, each in top.get("neighbours", dict, {}).items()
        },
        libraries=tuple(libraries.values()),
        transistors=transistors,
        note=" ".join(top.get("note", str, "").split()),
        other_names={
            name: _checked(top, other, _FILE)
            for name, other in top.get("other_names", dict, {}).items()
        },
    )


def _libraries(fields: Fields) -> list[LibraryFile]:
    sections: dict[str, PdkSection] = {}
    for each in fields.get("sections", list):
        group = _table(fields, each, "sections", "sections")
        process = None
        if "process" in group.table:
            random = _table(group, group.table["process"], "process", "process")
            scale = _expression(random, "scale", random.table.get("scale", 1), {})
            process = Process(scale, _numbers(random, "switches"))
        corners = group.inner(group.get("corners", dict), "corners", None)
        for corner in corners.table:
            for name in _names(corners, corner):
                if name in sections:
                    raise corners.error(f"the section {name} is named twice", name)
                sections[name] = PdkSection(
                    name,
                    _checked(corners, corner, _NAME),
                    _numbers(group, "parameters"),
                    group.get("draws", bool, False),
                    process,
                )
    if not sections:
        raise fields.error("a library needs at least one section", "sections")
    others = _names(fields, "other_sections")
    files = [_checked(fields, name, _FILE) for name in fields.get("files", list)]
    return [LibraryFile(name, tuple(sections.values()), others) for name in files]


def _transistor(
    top: Fields, listed: Fields, name: str, libraries: Mapping[str, LibraryFile]
) -> PdkTransistor:
    own = _table(listed, listed.table[name], _checked(listed, name, _NAME), "transistor")
    card = own.get("card", str, name).lower()
    owner = _table(listed, listed.table.get(card, {}), card, "transistor")
    if ("clone" in own.table) == ("card" in own.table) or "clone" not in owner.table:
        raise own.error(f"{name} needs either `clone`, or the `card` of a transistor with `clone`")
    library = own.get("library", str, next(iter(libraries)))
    if library not in libraries:
        raise own.error(f"library must be one of {', '.join(libraries)}", "library")
    wrappers = top.inner(top.get("wrappers", dict), "wrappers", None)
    chosen = own.choice("wrapper", wrappers.table)
    wrapper = _table(top, wrappers.table[chosen], f"wrappers.{chosen}", "wrapper")
    constants = {
        key: text
        for fields in (wrapper, owner, own)
        for key, text in _expressions(fields, "constants", {}).items()
    }
    pins = wrapper.get("pins", str, "d g s b").lower().split()
    nodes = wrapper.get("nodes", str, " ".join(pins)).lower().split()
    if len(nodes) != 4 or set(nodes) != set(pins):
        raise wrapper.error("nodes must name the pins at drain, gate, source and bulk", "nodes")
    arguments = _expressions(wrapper, "arguments", constants)
    arguments |= _expressions(own, "arguments", constants)
    passes = _expressions(wrapper, "passes", constants)
    _check_known(wrapper, passes, {*load_table().instance, "m"}, "an instance parameter")
    if not {"w", "l"} <= arguments.keys() & passes.keys():
        raise wrapper.error("w and l must be among both `arguments` and `passes`")
    return PdkTransistor(
        name=name,
        library=libraries[library],
        card=card,
        ranges=_ranges(_table(owner, owner.table["clone"], card, "clone")),
        recipe=_recipe(top, owner),
        pins=tuple(_checked(wrapper, pin, _NAME) for pin in pins),
        nodes=tuple(nodes),
        instance=_checked(wrapper, wrapper.get("instance", str, name), _NAME),
        arguments=arguments,
        derived=_expressions(wrapper, "derived", constants),
        passes=passes,
        draws=tuple(
            _draws(_table(top, each, f"{chosen}.draws", "draws"), constants)
            for each in wrapper.get("draws", list, [])
        ),
        modes=tuple(_mode(each, constants, arguments) for each in _mode_tables(wrapper)),
    )


def _ranges(fields: Fields) -> Ranges:
    values = (fields.get("vdd_v", float), fields.get("l_m", list), fields.get("w_m", list))
    temp_c = fields.get("temp_c", list, list(DEFAULT_TEMP_C))
    try:
        return Ranges(*values, temp_c)
    except InputError as error:
        raise fields.error(str(error), "clone") from None


def _recipe(*tables: Fields) -> CloneRecipe:
    """The usual recipe, as the PDK and then the transistor change it."""
    recipe = default_recipe()
    for each in tables:
        recipe = recipe.changed(each.inner(each.get("recipe", dict, {}), "recipe", RECIPE_KEYS))
    return recipe


def _draws(fields: Fields, constants: Mapping[str, str]) -> Draws:
    sigmas = _expressions(fields, "sigmas", constants)
    _check_known(fields, sigmas, {"delvto", "mulu0", "l", "w"}, "delvto, mulu0, l or w")
    return Draws(
        name=_checked(fields, fields.get("name", str), _NAME).lower(),
        section=_checked(fields, fields.get("section", str), _NAME).lower(),
        switches=_numbers(fields, "switches"),
        scale=_expression(fields, "scale", fields.table.get("scale", 1), constants),
        sigmas=sigmas,
        factors=fields.names("factors", sigmas, "has no σ"),
    )


def _mode_tables(wrapper: Fields) -> list[Fields]:
    """Each mode's table, with the keys of the earlier one that it is `like`."""
    tables: dict[str, Fields] = {}
    for each in wrapper.get("modes", list, []):
        fields = _table(wrapper, each, f"{wrapper.title}.modes", "mode")
        if (name := fields.get("name", str).lower()) in tables:
            raise fields.error(f"the mode {name} is named twice", name)
        if "like" in fields.table:
            fields.table = tables[fields.choice("like", tables)].table | fields.table
        tables[name] = fields
    return list(tables.values())


def _mode(fields: Fields, constants: Mapping[str, str], arguments: Mapping[str, str]) -> Mode:
    vary = fields.inner(fields.get("vary", dict, {}), fields.title, None)
    _check_known(vary, vary.table, set(arguments), "an argument of the subcircuit")
    fixed, fit = _numbers(fields, "set"), _numbers(fields, "fit")
    _check_known(fields, fixed | fit, set(load_table().model), "a parameter of phimos")
    if min(fit.values(), default=1) <= 0:
        raise fields.error("fit must give each parameter a step above 0", "fit")
    biases = tuple(_row(fields, "biases", each) for each in fields.get("biases", list, []))
    if any(len(bias) != 2 for bias in biases):
        raise fields.error("each of biases is [Vgs, Vds], as parts of the supply", "biases")
    when = fields.table.get("when")
    return Mode(
        name=_checked(fields, fields.get("name", str), _NAME).lower(),
        like=fields.get("like", str, "").lower(),
        when="" if when is None else _expression(fields, "when", when, constants),
        match=fields.choice("match", MATCHES, "current"),
        relative=fields.get("relative", bool, False),
        switches=_numbers(fields, "switches"),
        vary={name: _row(vary, name, each) for name, each in vary.table.items()},
        biases=biases,
        frequencies_hz=_row(fields, "frequencies_hz", fields.table.get("frequencies_hz", [1e6])),
        longest=max(fields.get("longest", float, 16.0), 1.0),
        widest=max(fields.get("widest", float, 1e9), 1.0),
        fixed=fixed,
        fit=fit,
        factors=fields.names("factors", load_table().model, "is not a parameter of phimos"),
    )


def _table(outer: Fields, table: Any, title: str, kind: str) -> Fields:
    return outer.inner(table, title, _KEYS[kind].split())


def _checked(fields: Fields, name: Any, pattern: re.Pattern[str]) -> str:
    if not isinstance(name, str) or not pattern.fullmatch(name):
        raise fields.error(f"{name!r} is no name: use letters, digits and '_'", str(name))
    return name


def _check_known(fields: Fields, names: Mapping[str, object], known: set[str], what: str) -> None:
    for name in names.keys() - known:
        raise fields.error(f"{name} is not {what}", name)


def _names(fields: Fields, key: str) -> tuple[str, ...]:
    return tuple(_checked(fields, name, _NAME).lower() for name in fields.get(key, list, []))


def _row(fields: Fields, key: str, values: Any) -> tuple[float, ...]:
    if not isinstance(values, list) or not values:
        raise fields.error(f"{key} must be a list of numbers", key)
    return tuple(fields.inner({key: each}, fields.title, None).get(key, float) for each in values)


def _numbers(fields: Fields, key: str) -> dict[str, float]:
    inner = fields.inner(fields.get(key, dict, {}), fields.title, None)
    return {_checked(inner, name, _NAME): inner.get(name, float) for name in inner.table}


def _expressions(fields: Fields, key: str, constants: Mapping[str, str]) -> dict[str, str]:
    inner = fields.inner(fields.get(key, dict, {}), fields.title, None)
    return {
        _checked(inner, name, _NAME): _expression(inner, name, value, constants)
        for name, value in inner.table.items()
    }


def _expression(fields: Fields, key: str, value: Any, constants: Mapping[str, str]) -> str:
    """A number or a formula as text, with the constants written in."""
    if (type(value) is float and math.isfinite(value)) or type(value) is int:
        return repr(value)
    is_formula = isinstance(value, str) and _EXPRESSION.fullmatch(value) and value.strip()
    if not is_formula or value.count("(") != value.count(")"):
        raise fields.error(f"{key} must be a number or a formula, without braces or quotes", key)
    return _WORD.sub(
        lambda word: f"({constants[word[0]]})" if word[0] in constants else word[0],
        value.lower().replace(" ", ""),
    )
