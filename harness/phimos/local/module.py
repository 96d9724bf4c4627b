"""The two modules of local cards: the physical one for the fit, and the corrected one."""

from dataclasses import replace
from pathlib import Path

from phimos.card.card import Card
from phimos.local.physical import starting_card
from phimos.local.series import coefficient, powers
from phimos.render.effects import Effect, parse_effect
from phimos.render.module import Variant, leanest_variant, render_outline
from phimos.render.outline import Outline, load_outline
from phimos.tools.compile import compile_source

MODULE = "phimos_local"
# These run in this order, just before `pins`.
_CORRECTION = ("variables", "gain", "added_charges", "leakage", "junctions")
_REPLACED = ("junction_current", "junction_charge")
_NOISE = ("thermal_noise", "noise")


def corrected_module() -> Path:
    """What a simulator loads."""
    outline = load_outline()

    def read(name: str) -> Effect:
        template = outline.templates.get_template(f"local/{name}.va.j2")
        text = template.render(powers=powers, coefficient=coefficient)
        return parse_effect(Path(template.filename or name), text)

    variant = _physical_variant(MODULE).without(*_REPLACED)
    variant = replace(variant, effects=(*variant.effects, *_CORRECTION), output_set="local")
    stages = {
        stage: (*names, *_CORRECTION) if "pins" in names else names
        for stage, names in outline.stages.items()
    }
    effects: dict[str, Effect] = {}
    for name, effect in outline.effects.items():
        if name == "pins":
            effects |= {each: read(each) for each in _CORRECTION}
        if name not in _REPLACED:
            effects[name] = effect
    outputs = {"local": read("outputs")}
    return _compiled(replace(outline, stages=stages, effects=effects, output_sets=outputs), variant)


def physical_module() -> Path:
    """The same equations with no correction and no derivative."""
    variant = _physical_variant(f"{MODULE}_fit").without("newton_steps", "loads")
    return _compiled(load_outline(), replace(variant, output_set="fit"))


def _physical_variant(name: str) -> Variant:
    cards = [Card("", starting_card() | {"type": polarity}) for polarity in (1, -1)]
    variant = leanest_variant(name, cards)
    return variant.without(*_NOISE) if name == MODULE else variant.without("noise")


def _compiled(outline: Outline, variant: Variant) -> Path:
    return compile_source(render_outline(outline, variant), variant.name)
