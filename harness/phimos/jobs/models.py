"""A job's choice of transistors, with the user's changes to their instances and their library."""

import math
import re
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.errors import InputError
from phimos.jobs.cards import chosen_models

Source = Card | str | PathLike[str]
OsdiFiles = str | PathLike[str] | Iterable[str | PathLike[str]]
Values = Mapping[str, float] | None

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
    files = [osdi] if isinstance(osdi, str | PathLike) else list(osdi)
    models = chosen_models(card, name, most, section, files)
    return [adjusted(model, arguments, parameters) for model in models]


def adjusted(model: Model, arguments: Values, parameters: Values) -> Model:
    """The model with further `arguments` on each instance, and other values of `.param`s."""
    more, switches = _checked(arguments), _checked(parameters)
    for name in more.keys() & {"w", "l"}:
        raise InputError(f"{name} is a size, which has an option of its own")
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
