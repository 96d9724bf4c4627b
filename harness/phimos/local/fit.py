"""Making one local card: survey, sample, fit, and test."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from phimos.curve import CURRENTS, Array, Device
from phimos.errors import InputError, SimulationError
from phimos.evaluator.evaluator import PIN_CHARGES, Evaluator
from phimos.local.correction import fit_charges, fit_gain
from phimos.local.junctions import bare, fit_junctions, with_junctions
from phimos.local.leakage import fit_leakage
from phimos.local.module import MODULE, physical_module
from phimos.local.physical import fit_physical
from phimos.local.plane import Plane
from phimos.local.request import COPIES, Conditions, Mosfet
from phimos.local.residue import Residue
from phimos.local.source import B, D, S, Samples, Source, slopes, stepped, with_source_column
from phimos.local.survey import RefusalError, survey
from phimos.local.trial import errors_of, failure
from phimos.tools.find import find_ngspice

_FITTED_BIASES, _TESTED_BIASES = 2500, 800
# Currents below this share of the largest are not followed.
_FLOOR = 1e-10
_LEAST_FLOOR_A = 1e-15


class Fitter:
    """Holds the tools that all fits share. Several threads may use it at once."""

    def __init__(self, corrected: Path) -> None:
        self._ngspice, self._corrected, self._physical = (
            find_ngspice(),
            corrected,
            physical_module(),
        )

    def entry(self, mosfet: Mosfet, conditions: Conditions) -> dict[str, Any]:
        """What the cache keeps of a transistor: a card with its errors, or a refusal."""
        try:
            with np.errstate(all="ignore"):
                source = Source(mosfet, conditions, self._ngspice)
                card, errors = self._fit(source)
        except RefusalError as refusal:
            return {"refusal": str(refusal)}
        except SimulationError:
            return {"refusal": "ngspice cannot simulate them alone"}
        except (InputError, ValueError, ArithmeticError):
            return {"refusal": "no card could be fitted to them"}
        return {
            "refusal": failure(errors),
            "errors": {name: float(f"{value:.3g}") for name, value in errors.items()},
            "model": " ".join([MODULE, *(f"{name}={value:.12g}" for name, value in card.items())]),
            "size": f"w={source.w_m:.10g} l={source.l_m:.10g}",
            "unit_m": source.unit_m,
        }

    def _fit(self, source: Source) -> tuple[dict[str, float], dict[str, float]]:
        source.arguments = bare(source)
        plane, device = Plane.of(source), source.device
        threshold, card = survey(source, plane)
        samples = source.sample(plane.scattered(0, _FITTED_BIASES, threshold, spill=0.1))
        inside = plane.holds(samples.volts)
        largest_a = abs(samples.amps[inside][:, [D, S]]).min(axis=1).max()
        floor_a = max(_FLOOR * largest_a, _LEAST_FLOOR_A)

        evaluator = Evaluator(self._physical)
        physical = fit_physical(
            evaluator, device, samples.rows(inside).folded(), threshold, floor_a
        )
        evaluator.use(physical)
        base = _at_steps(evaluator, device, samples.volts)
        weights = np.where(inside, np.where(samples.volts[:, B] > 0.15, 0.5, 1), 0.04)
        residue = Residue(device, samples, weights, floor_a, base[..., D], base[..., 4 : 4 + B])
        card |= physical | {"span": plane.span_v, "forward": plane.forward_v}
        card |= fit_junctions(source, plane, card, floor_a)
        for fit in (fit_leakage, fit_gain, fit_charges):
            card |= fit(residue, card)
        # The test is of the card as it is written.
        card = {name: float(f"{value:.12g}") for name, value in card.items()}
        card = {n: v for n, v in card.items() if v or n in physical} | {"type": source.polarity}

        scattered = plane.scattered(_FITTED_BIASES, _TESTED_BIASES, threshold, spill=0)
        volts = np.concatenate([scattered, plane.junction_sweep(17)])
        wanted, found = self._held_out(source, card, volts)
        return card, errors_of(found, wanted, threshold, floor_a)

    def _held_out(
        self, source: Source, card: Mapping[str, float], volts: Array
    ) -> tuple[Samples, Samples]:
        """Source and card, with other junctions than were fitted, and in several copies."""
        sizes = with_junctions(source, (0.4, 1.4), (0.25, 2.6))
        copies = {name: 2.0 for name in COPIES[source.mosfet.letter] if name in sizes}
        source.arguments = sizes | copies
        wanted, count = source.sample(volts), 2.0 ** len(copies)
        amounts = (each / count for each in (wanted.amps, wanted.siemens, wanted.farads))

        areas = {f"a{end}_m2": sizes.get(f"a{end}", 0) * source.unit_m**2 for end in "ds"}
        perimeters = {f"p{end}_m": sizes.get(f"p{end}", 0) * source.unit_m for end in "ds"}
        device = replace(source.device, **areas, **perimeters)  # type: ignore[arg-type]
        evaluator = Evaluator(self._corrected)
        evaluator.use(card)
        found = source.polarity * _at_steps(evaluator, device, volts, source.polarity)
        matrices = with_source_column(np.moveaxis(slopes(found), 0, -1))
        card_samples = Samples(volts, found[0, :, :4], matrices[:, :4], matrices[:, 4:])
        return Samples(volts, *amounts), card_samples


def _at_steps(evaluator: Evaluator, device: Device, volts: Array, polarity: int = 1) -> Array:
    """The four currents and the four charges, at the `stepped` biases."""
    biases = polarity * stepped(volts).reshape(-1, 4)
    return evaluator.values(device, biases, [*CURRENTS, *PIN_CHARGES]).reshape(4, len(volts), 8)
