"""True signs for files that hold magnitudes. What a file does not show, the whole set decides."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from phimos.curve import Curve, Dut, dut_of
from phimos.measured.points import SAME_BIAS_V, Points, bias_keys, threshold_current_a
from phimos.measured.remarks import WARNING
from phimos.measured.sweeps.measurement import Measurement
from phimos.measured.sweeps.polarity import drain_sign, drives_gate

# A junction that is biased further forward than this would carry far more than the channel.
_MAX_FORWARD_V = 0.85
# The body moves a current by more than this share, if it shows which way it acts.
_BODY_EFFECT = 0.02


def restore_signs(measurements: list[Measurement], polarity: int) -> None:
    """Give I-V curves the signs of `Curve`, with a note for each change."""
    transistors = [each for each in measurements if each.is_transistor and each.may("signs")]
    if polarity == -1:
        _restore_pmos([each for each in transistors if not each.recording.is_body_diode])
        for each in transistors:
            each.flipped |= {"vd"} if each.recording.is_body_diode else set()
    _restore_body([each for each in transistors if each.points["vb"].any()], transistors, polarity)
    for each in _chosen(transistors, _flows_backward):
        each.flipped.add("id")
        is_explained = "vg" in each.flipped or each.recording.is_body_diode
        if not is_explained and each.points.size_a.max() >= each.floor_a:
            each.notes.append("the drain current flows against the drain voltage: sign reversed")
    for each in transistors:
        if each.flipped:
            each.points = Points([_flipped(curve, each.flipped) for curve in each.points.curves])


def _flipped(curve: Curve, names: set[str]) -> Curve:
    # Whether the other currents are mirrored or are magnitudes cannot be told.
    kept = ("vg", "vd", "vs", "vb", "id") if "id" in names else curve.columns
    return replace(curve, columns={n: 0.0 - curve[n] if n in names else curve[n] for n in kept})


def _chosen(
    group: list[Measurement], evidence: Callable[[Measurement], float]
) -> list[Measurement]:
    """Those whose own evidence is 1, and those between -1 and 1 if the set leans that way."""
    votes = np.array([evidence(each) for each in group])
    is_sure = np.abs(votes) == 1
    leans = (votes[is_sure].sum() or votes.sum()) > 0
    return [
        each for each, vote in zip(group, votes, strict=True) if vote == 1 or (leans and vote > -1)
    ]


def _conducts(each: Measurement) -> bool:
    least_a = min(map(threshold_current_a, each.points.curves[:: len(each.points.curves) // 8 + 1]))
    return bool(each.points.size_a.max() >= max(10 * least_a, 10 * each.floor_a))


def _restore_pmos(transistors: list[Measurement]) -> None:
    def has_positive_drain(each: Measurement) -> float:
        # With the gate off, a positive drain may be that of the body diode.
        return drain_sign(each.points) * (1 if drives_gate(each.points) else 0.5)

    def has_positive_gate(each: Measurement) -> float:
        gate, size = each.points["vg"], each.points.size_a
        if np.ptp(gate) < 0.1:
            return 0.1 * float(np.sign(gate[0].round(2))) * (1 if _conducts(each) else 0.01)
        return float(np.sign(size @ (gate - gate.mean()))) * (1 if _conducts(each) else 1e-5)

    positive = [
        each for each in _chosen(transistors, has_positive_drain) if drain_sign(each.points) >= 0
    ]
    mirrored = set(_chosen(positive, has_positive_gate))
    for each in positive:
        each.flipped |= {"vg", "vd"} if each in mirrored else {"vd"}
        each.notes.append(
            "PMOS voltages are given as magnitudes: signs restored"
            if each in mirrored
            else "the PMOS drain voltage is given as a magnitude: sign restored"
        )


def _flows_backward(each: Measurement) -> float:
    drain = each.points["vd"] * (-1 if "vd" in each.flipped else 1)
    is_clear = each.points.size_a.max() >= 10 * each.floor_a
    return float(np.sign(-each.points["id"] @ drain)) * (1 if is_clear else 0.5)


def _restore_body(biased: list[Measurement], everything: list[Measurement], polarity: int) -> None:
    """Files without any reverse bias may hold its magnitude. They all do, or none."""
    unsigned = [each for each in biased if np.min(polarity * each.points["vb"]) >= -SAME_BIAS_V]
    if not (
        forward := [each for each in unsigned if np.abs(each.points["vb"]).max() > SAME_BIAS_V]
    ):
        return
    signed = set(biased) - set(unsigned)
    far = [each for each in forward if np.abs(each.points["vb"]).max() > _MAX_FORWARD_V]
    effect = _body_effect([each for each in everything if each not in signed], polarity)
    is_likely = not signed and (far or all("vg" in each.flipped for each in forward))
    if effect < -_BODY_EFFECT or (effect <= _BODY_EFFECT and is_likely):
        why = "lowers the current" if effect < -_BODY_EFFECT else "would be far forward"
        for each in forward:
            each.flipped.add("vb")
            if "vg" not in each.flipped:
                each.notes.append(f"the body bias {why}: taken as the size of a reverse bias")
    elif effect <= _BODY_EFFECT:
        for each in far:
            each.notes.append(
                f"{WARNING}the body is biased far forward, where other files bias it in reverse: "
                "check its sign (see --column and --pattern)"
            )


def _body_effect(measurements: list[Measurement], polarity: int) -> float:
    """The usual logarithm of the factor by which a step forward raises a transistor's current."""
    transistors: dict[Dut, list[Curve]] = defaultdict(list)
    for each in measurements:
        for curve in each.points.curves:
            transistors[dut_of(curve)].append(curve)
    floor_a, changes = max(each.floor_a for each in measurements), []
    for points in map(Points, transistors.values()):
        keys, forward = bias_keys([points["vg"], points["vd"]]), polarity * points["vb"]
        order = np.lexsort([forward, keys])
        order = order[(points.is_biased & (points.size_a > floor_a))[order]]
        is_pair = (np.diff(keys[order]) == 0) & (np.diff(forward[order]) > 0.05)
        changes += np.diff(np.log(points.size_a[order]))[is_pair].tolist()
    return float(np.median(changes)) if len(changes) >= 3 else 0.0
