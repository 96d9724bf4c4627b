"""Holding each effect to what its header says that it reads and sets."""

import re
from collections.abc import Iterable, Sequence

from phimos.errors import InputError
from phimos.render.effects import Code, Effect
from phimos.render.outline import Outline

# The values after the scaling laws are open to all, as parameters are.
_LAWS = "scaling"


def header_lists(effect: Effect, outline: Outline) -> dict[str, set[str]]:
    """The other effects' variables that its code reads and sets, and the branches that it uses."""
    codes = (effect.only_if, effect.setup, effect.evaluate)
    reads = {name for code in codes for name in code.reads}
    assigns = {name for code in codes for name in code.assigns}
    table = outline.table
    free = {*table.model, *table.instance, *outline.effects[_LAWS].types, *effect.functions}
    # An output set may have instance parameters of the model that it follows.
    free |= set(re.findall(r"\bparameter real (\w+)", effect.declarations))
    free |= {name for name in reads if name.removeprefix("has_") in outline.effects} - {
        "has_channel"
    }
    return {
        "reads": reads - free - effect.types.keys() - outline.branches.keys(),
        "sets": assigns - effect.types.keys(),
        "branches": reads & outline.branches.keys(),
    }


def check_dataflow(outline: Outline, effects: Sequence[Effect]) -> None:
    """Raise `InputError` if a header is untrue, or if one of `effects` reads what is not set.

    The last of them is the output set, whose set-up runs first.
    """
    for effect in effects:
        _check_header(effect, outline)
    shared = {name for effect in outline.effects.values() for name in effect.sets}
    # A default holds even in a Variant that lacks its effect.
    is_set = {name for effect in outline.effects.values() for name in effect.defaults}
    *members, output_set = effects
    for effect in (output_set, *members):
        _check_reads(effect, effect.only_if, is_set & shared)
        _check_reads(effect, effect.setup, is_set & shared)
        if not effect.is_guarded:
            is_set |= effect.setup.assigns
    set_in_channel: set[str] = set()
    for effect in effects:
        is_inside = effect.name in outline.stages["along_channel"]
        _check_reads(
            effect, effect.evaluate, (is_set | set_in_channel if is_inside else is_set) & shared
        )
        if not effect.is_guarded:
            (set_in_channel if is_inside else is_set).update(effect.evaluate.assigns)


def _check_header(effect: Effect, outline: Outline) -> None:
    assigned = effect.setup.assigns | effect.evaluate.assigns | effect.defaults.keys()
    stated = {
        "reads": set(effect.reads),
        "sets": set(effect.sets) - (effect.types.keys() & assigned),
        "branches": set(effect.branches),
    }
    faults = []
    for key, actual in header_lists(effect, outline).items():
        if missing := actual - stated[key]:
            faults.append(
                f"its code {key.replace('branches', 'uses')} {_listed(missing)}, "
                f"which the header's line `{key}:` lacks"
            )
        if stale := stated[key] - actual:
            faults.append(f"the header's line `{key}:` has {_listed(stale)}, which its code lacks")
    if faults:
        raise InputError("; ".join(faults), effect.path)


def _check_reads(effect: Effect, code: Code, is_set: set[str]) -> None:
    own = effect.types.keys() & (effect.setup.assigns | code.assigns | effect.defaults.keys())
    if unset := code.reads & {*effect.reads, *effect.types} - is_set - own:
        raise InputError(
            f"reads {_listed(unset)}, which nothing has set. An earlier effect must list it under "
            "`sets:`, and either always run or declare it with a default value",
            effect.path,
        )


def _listed(names: Iterable[str]) -> str:
    return " ".join(sorted(names))
