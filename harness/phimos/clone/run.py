"""Cloning from end to end: sample the source, fit a card, and score it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from phimos.card.card import Card, with_ranges
from phimos.card.model import Model
from phimos.clone.fit import fit_clone
from phimos.clone.flaws import coldest_sound_c, find_flaws
from phimos.clone.high_voltage import (
    drift_recipe,
    drift_sides,
    is_round_off,
    stretched,
    with_gate_rows_only,
)
from phimos.clone.plan import fitting_curves, held_out_curves
from phimos.clone.ranges import Ranges
from phimos.clone.recipe import CloneRecipe, default_recipe
from phimos.clone.sample import checked_polarity, sample, sample_source
from phimos.clone.score import Errors, errors_of
from phimos.clone.verdict import judge
from phimos.curve import Curve
from phimos.errors import InputError
from phimos.extract.verdict import Verdict
from phimos.spice.simulator import Simulator

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Clone:
    """A card, and how well it follows its source.

    `held_out` is at random sizes and temperatures that the fit did not see. `flaws` are those of
    the source, and `notes` tell what was not cloned.
    """

    card: Card
    ranges: Ranges
    fitted: Errors = field(repr=False)
    held_out: Errors = field(repr=False)
    flaws: list[str]
    notes: list[str]
    vds_max_v: float | None = None

    @property
    def verdict(self) -> Verdict:
        """Whether to use the card. Its `grade` is "good", "doubtful" or "failed"."""
        return judge(self.held_out)


def clone(
    simulator: Simulator,
    model: Model,
    ranges: Ranges,
    name: str,
    start: Sequence[Card] = (),
    progress: Progress | None = None,
    *,
    brief: bool = False,
    recipe: CloneRecipe | None = None,
    vds_max_v: float | None = None,
) -> tuple[Clone, list[tuple[Curve, Curve]]]:
    """The clone, and each held-out curve of the source with that of the card.

    The fit starts from the card of `start` that has the model's polarity, if `start` has any.
    `brief` is for a stand-in: it leaves out the flaws, the fitted devices' errors, and the card's
    ranges, which the build adds, and looks for no drift region.
    `vds_max_v` takes the drain above the supply.
    """
    tell = progress or (lambda _: None)
    tell("sampling the source")
    polarity = checked_polarity(simulator, model, ranges)
    first = _start_card(start, polarity)
    cold_c = coldest_sound_c(simulator, model, ranges, polarity)
    sound = replace(ranges, temp_c=(cold_c, ranges.temp_c[1]))
    plan = stretched(fitting_curves(sound, polarity), ranges, vds_max_v)
    seen, notes = sample_source(simulator, model, plan)
    if sound != ranges:
        notes.append(
            f"not fitted below {cold_c:g} °C, where the source's mobility blows up; "
            "the held-out devices cover the whole range"
        )
    plan = stretched(held_out_curves(ranges, polarity), ranges, vds_max_v)
    unseen, more_notes = sample_source(simulator, model, plan)
    flaws = []
    if not brief:
        tell("looking for flaws in the source")
        flaws = find_flaws(simulator, model, ranges, polarity, unseen)
    wanted = seen
    if first:
        sides = int(first.given.get("cordrift", 0) * (1 + first.given.get("cosym", 0)))
    else:
        sides = 0 if brief else drift_sides(simulator, model, ranges, polarity)
    if sides:
        recipe = drift_recipe(recipe or default_recipe(), wanted, polarity, sides)
        if any(map(is_round_off, seen)):
            notes.append("The source's junction leakage is lost in round-off, and is not cloned.")
            # Those that happen to have the right sign are no better.
            wanted = [curve for curve in wanted if curve.kind != "diode" or curve.source]
        wanted = with_gate_rows_only(wanted)
        where = "each side" if sides > 1 else "the drain"
        notes.append(f"The source has a drift region on {where}, and so has the card (cordrift=1).")
    card = Card(name, fit_clone(wanted, ranges, polarity, first, tell, recipe).given)
    card = card if brief else with_ranges(card, ranges.l_m, ranges.w_m, ranges.temp_c)
    tell("scoring the card in ngspice")
    seen = [] if brief else seen
    twins = sample(simulator, card, [*seen, *unseen])
    fitted, held_out = errors_of(seen, twins[: len(seen)]), errors_of(unseen, twins[len(seen) :])
    if {each.device for each in held_out.devices} <= {each.device for each in fitted.devices}:
        notes.append("The ranges leave no device to hold out, so only the biases are new.")
    notes = list(dict.fromkeys(notes + more_notes))
    result = Clone(card, ranges, fitted, held_out, flaws, notes, vds_max_v)
    return result, list(zip(unseen, twins[len(seen) :], strict=True))


def _start_card(cards: Sequence[Card], polarity: int) -> Card | None:
    suitable = [card for card in cards if card.polarity == polarity]
    if cards and len(suitable) != 1:
        kind = "NMOS" if polarity == 1 else "PMOS"
        raise InputError(
            f"the start must hold one {kind} card, as the source is one, not {len(suitable)}"
        )
    return suitable[0] if suitable else None
