"""A job's choice of transistors, with the user's changes to their instances and their library."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from phimos.card.card import Card
from phimos.card.model import Model, open_section, transistors
from phimos.card.search import NoCardError, find_cards, refuse_several
from phimos.card.syntax import defining
from phimos.errors import InputError
from phimos.jobs.cards import chosen_models
from phimos.netlist.definitions import Scope

Source = Card | str | PathLike[str]
OsdiFiles = str | PathLike[str] | Iterable[str | PathLike[str]]
Values = Mapping[str, float] | None

# A file with more is a PDK, of whose many four-pin devices the user means one.
MAX_UNNAMED = 12

_NAME = re.compile(r"[a-z_]\w{0,99}", re.ASCII)


def open_models(
    card: Source,
    name: str | None,
    most: float,
    section: str | None,
    osdi: OsdiFiles,
    arguments: Values,
    parameters: Values,
) -> list[Model]:
    """The transistor `name`, or else all that the file has, up to `most`."""
    names = [name]
    if name is None and not isinstance(card, Card) and not _has_cards(Path(card), section):
        others = transistor_names(Path(card), section)
        names = list(others) if 0 < len(others) <= min(most, MAX_UNNAMED) else names
    files = osdi_files(osdi)
    models = [model for each in names for model in chosen_models(card, each, most, section, files)]
    return [adjusted(model, arguments, parameters) for model in models]


def open_one(
    card: Source,
    name: str | None,
    section: str | None,
    osdi: OsdiFiles,
    arguments: Values,
    parameters: Values,
) -> Model:
    """The transistor `name`, which may be left out if the file holds only one."""
    models = chosen_models(card, name, math.inf, section, osdi_files(osdi))
    if not isinstance(card, Card):
        refuse_several([model.device for model in models], card)
    return adjusted(models[0], arguments, parameters)


def transistor_names(path: Path, section: str | None) -> list[str]:
    """The models and subcircuits of a file that may be MOSFETs."""
    return transistors(Scope(defining(open_section(path, section))).definitions())


def osdi_files(osdi: OsdiFiles) -> list[str | PathLike[str]]:
    """One path or several, as a list."""
    return [osdi] if isinstance(osdi, str | PathLike) else list(osdi)


def adjusted(model: Model, arguments: Values, parameters: Values) -> Model:
    """The model with further `arguments` on each instance, and other values of `.param`s."""
    more, switches = _checked(arguments), _checked(parameters)
    for name in more.keys() & {"w", "l"}:
        raise InputError(f"{name} is a size, which has an option of its own")
    if switches and model.path is None:
        cause = "is not simulated from a file's own lines, so no .param of it can be changed"
        raise InputError(f"{model.device} {cause}")
    if switches:
        # The values that were read no longer hold, so a card is then a model like any other.
        model = replace(model, card=None)
    unused = set(switches)
    for path in model.files if unused else ():
        unused -= set(re.findall(r"\w+", path.read_bytes().decode("latin-1").lower()))
    if unused:
        raise InputError(f"uses no parameter {min(unused)!r}", model.path)
    return model.with_arguments(**more).with_parameters(**switches)


def input_files(card: Source, models: Iterable[Model]) -> list[Path]:
    """What no output may overwrite."""
    own = [] if isinstance(card, Card) else [Path(card)]
    return [*own, *(path for model in models for path in (*model.files, *model.osdi))]


def _has_cards(path: Path, section: str | None) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(find_cards(path, None, section))
    except NoCardError:
        return False


def _checked(values: Values) -> dict[str, float]:
    checked = {}
    for name, value in (values or {}).items():
        if not _NAME.fullmatch(str(name).lower()) or name == "self":
            raise InputError(f"{name!r} cannot name a parameter")
        try:
            checked[name.lower()] = number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{name} must be a finite number")
    return checked
