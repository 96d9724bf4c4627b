"""What columns without a name probably are. Only what then acts as a transistor is proposed."""

import re
from itertools import permutations

import numpy as np

from phimos.curve import Array
from phimos.measured.points import SAME_BIAS_V, bias_keys
from phimos.measured.quantities import METERS, VOLTAGES, unit_conversion
from phimos.measured.recordings.recording import Recording, Unnamed

COUNTER = re.compile(r"index|time|^t$|^no?\.?$|#|point|run|sweep|cycle|repeat|curve|loop|dir", re.I)

# More voltages than this leave too many choices for a sure one.
_MOST_VOLTAGES = 5
_SWEEP_LIMIT = re.compile(r"begin|end|start|stop|first|last|from|to$|initial|final|step|incr", re.I)


def varies(volts: Array) -> bool:
    finite = volts[np.isfinite(volts)]
    return len(finite) > 0 and bool(np.ptp(finite) > 2 * SAME_BIAS_V)


def steps(values: Array) -> bool:
    """Whether the values mostly stay as they are from row to row."""
    sizes = np.abs(np.diff(np.nan_to_num(values)))
    return bool(3 * np.count_nonzero(sizes > 0.02 * sizes.max(initial=0)) <= len(values))


def is_copy(volts: Array, others: list[Array]) -> bool:
    return any(np.allclose(volts, other, 0.01, 2 * SAME_BIAS_V, equal_nan=True) for other in others)


def propose(recording: Recording) -> dict[str, str]:
    """Meanings by the keys of `--column`, if just one choice passes the checks of physics."""
    kinds = {id(each): _kind(each) for each in recording.unnamed}
    voltages = _distinct_voltages(recording, [u for u in recording.unnamed if kinds[id(u)] == "v"])
    currents = [each for each in recording.unnamed if kinds[id(each)] == "i"]
    if len(voltages) > _MOST_VOLTAGES or not recording.columns.keys().isdisjoint(METERS):
        return {}
    passing: list[tuple[Unnamed | None, dict[str, Unnamed]]] = []
    for drain in [None] if "id" in recording.columns else _drain_currents(currents, voltages):
        current = drain.values if drain else recording.columns["id"]
        passing += [
            (drain, pins)
            for pins in _choices(recording, voltages, drain)
            if is_transistor(_pin_voltages(recording, pins), current, _is_one_step(pins))
        ]
    if len(passing) != 1:
        return {}
    drain, pins = passing[0]
    chosen = [(each, f"v{pin}") for pin, each in pins.items()] + [(drain, "id")] * bool(drain)
    return {
        each.key: f"{name}({each.unit})" if _is_scaled(name, each.unit) else name
        for each, name in sorted(((e, n) for e, n in chosen if e), key=_natural)
    }


def _is_scaled(name: str, unit: str) -> bool:
    return unit_conversion(name, unit) != (1.0, 0.0)


def _natural(item: tuple[Unnamed, str]) -> tuple[bool, int, str]:
    key, name = item[0].key, item[1]
    return name[0] == "i" and not key.isdigit(), int(key) if key.isdigit() else 0, key


def _kind(each: Unnamed) -> str:
    """By the label, or else by the numbers: a source moves in even steps, a current does not."""
    if each.kind or each.is_other:
        return each.kind
    values = each.values[np.abs(each.values) < 1e20]
    if not len(values) or COUNTER.search(each.key):
        return ""
    if len(values) > 12 and np.all(np.diff(values) == 1) and 0 <= values[0] <= 1:
        return ""
    sizes = np.abs(np.diff(values))
    moves = sizes[sizes > SAME_BIAS_V]
    if not len(moves):
        is_level = np.ptp(values) == 0 or np.abs(values).min() > 5 * np.ptp(values) + SAME_BIAS_V
        return "v" if is_level else "i"
    is_even = np.mean(np.abs(moves / np.median(moves) - 1) < 0.01) >= 0.6
    return "v" if is_even or steps(values) else "i"


def _distinct_voltages(recording: Recording, found: list[Unnamed]) -> list[Unnamed]:
    """Without copies of one source, the limits of a sweep, and levels far above any sweep."""
    swept = [recording.columns[name] for name in VOLTAGES if name in recording.columns]
    fixed = [recording.values(name) for name in VOLTAGES if recording.facts.get(name)]
    voltages: list[Unnamed] = []
    for each in sorted(found, key=lambda each: ("sweep" in each.key, not each.is_stepped)):
        is_limit = each.is_setting and not each.is_stepped and _SWEEP_LIMIT.search(each.key)
        is_known = varies(each.values) and is_copy(
            each.values, swept + [v.values for v in voltages]
        )
        is_known |= not each.is_stepped and is_copy(each.values, fixed)
        if not (is_limit or is_known or each.channel in [v.channel for v in voltages]):
            voltages.append(each)
    swept += [each.values for each in voltages if varies(each.values)]
    top_v = max((np.nanmax(np.abs(values)) for values in swept), default=0)
    # Such a column is more likely a temperature.
    return [v for v in voltages if v.kind or np.nanmax(np.abs(v.values)) <= 1.5 * top_v]


def _drain_currents(currents: list[Unnamed], voltages: list[Unnamed]) -> list[Unnamed]:
    """Of labelled currents the largest, and of others any. The source's is a mere copy."""
    labelled = [each for each in currents if each.kind]
    biased = {each.channel for each in voltages if not _is_zero(each)}
    peaks = {id(c): np.abs(c.values[np.abs(c.values) < 1e20]).max(initial=0) for c in currents}
    chosen: list[Unnamed] = []
    for each in sorted(labelled or currents, key=lambda each: each.channel not in biased):
        is_large = not labelled or peaks[id(each)] >= 0.8 * max(peaks[id(c)] for c in labelled)
        if is_large and not any(0.8 < peaks[id(each)] / (peaks[id(c)] or 1) < 1.25 for c in chosen):
            chosen.append(each)
    return chosen[:_MOST_VOLTAGES]


def _is_zero(each: Unnamed) -> bool:
    return not each.is_stepped and bool(np.nanmax(np.abs(each.values)) <= SAME_BIAS_V)


def _choices(
    recording: Recording, voltages: list[Unnamed], drain: Unnamed | None
) -> list[dict[str, Unnamed]]:
    """Each way to put the voltages on the free pins. The gate and the drain come first."""
    free = [pin for pin in "gdbs" if not recording.voltages_of(pin)]
    main = [pin for pin in free if pin in "gd"]
    # A setting that never changes may be anything, and only stands in for a missing bias.
    spare = [v for v in voltages if v.is_setting and not v.is_stepped and not varies(v.values)]
    needed = [each for each in voltages if not _is_zero(each) and each not in spare]
    zeros = [each for each in voltages if _is_zero(each) and each not in spare]
    own = next((v for v in needed if drain and drain.kind and v.channel == drain.channel), None)
    usable = [each for each in spare if not _is_zero(each)]
    extras = [[each] for each in usable] if len(needed) < len(main) else []
    choices = []
    for extra in extras or [[]]:
        given = needed + extra
        for pins in permutations(
            main + ["b"] * ("b" in free and len(given) > len(main)), len(given)
        ):
            choice = dict(zip(pins, given, strict=True))
            if not own or "d" not in free or len(given) < len(main) or choice.get("d") is own:
                grounded = [pin for pin in "sb" if pin in free and pin not in choice]
                choices.append(choice | dict(zip(grounded, zeros, strict=False)))
    return choices


def _pin_voltages(recording: Recording, pins: dict[str, Unnamed]) -> dict[str, Array]:
    """Those of gate, drain and bulk that are known, counted from the source."""
    source = recording.values("vs") if recording.states("vs") else 0.0
    volts = {pin: each.values - source for pin, each in pins.items() if pin != "s"}
    for pin in "gdb":
        for name in recording.voltages_of(pin):
            values = recording.values(name)
            volts[pin] = -values if name[1] == "s" else values - source * (len(name) == 2)
    return volts


def _is_one_step(pins: dict[str, Unnamed]) -> bool:
    return any(each.is_stepped and not varies(each.values) for each in pins.values())


def named_is_transistor(recording: Recording) -> bool:
    """A digitised curve starts low, which one of on resistance against current does not."""
    current = recording.columns["id"]
    starts_low = np.nanmin(np.abs(current)) < 0.6 * np.nanmax(np.abs(current))
    return bool(starts_low) and is_transistor(_pin_voltages(recording, {}), current, True)


def is_transistor(volts: dict[str, Array], current: Array, is_one_step: bool = False) -> bool:
    """Whether each pin moves the current as it does in a MOSFET. One step may be at Vds = 0."""
    valid = np.all([np.abs(values) < 1e20 for values in (current, *volts.values())], axis=0)
    volts = {pin: values[valid] for pin, values in volts.items()}
    size = np.abs(current[valid])
    if not size.any() or not any(map(varies, volts.values())):
        return False
    top = int(np.argmax(size))
    sign = np.sign(volts["d" if "d" in volts else next(iter(volts))][top].round(3))
    if "d" in volts and size[np.abs(volts["d"]) <= SAME_BIAS_V].max(initial=0) > 0.2 * size[top]:
        return is_one_step and not varies(volts["d"])
    if "b" in volts and np.max(sign * volts["b"]) > (0.85 if varies(volts["b"]) else SAME_BIAS_V):
        return False
    for pin, values in volts.items():
        if not varies(values):
            continue
        keys = bias_keys(v for name, v in volts.items() if name != pin) + np.zeros(len(size), int)
        # A PMOS's drain voltage may be a magnitude.
        is_pmos_gate = pin == "g" and values[top] < min(np.median(values), 0)
        drive = np.abs(values) if pin == "d" else values * (-1 if is_pmos_gate else sign or 1)
        order = np.lexsort([drive, keys])
        changes = np.diff(size[order])[(np.diff(keys[order]) == 0) & (np.diff(drive[order]) > 0)]
        line = keys == keys[top]
        if changes.sum() <= 0.5 * np.abs(changes).sum():
            return False
        if pin == "g" and size[line].min() > size[top] / 1.5:
            return False
        if _is_output(values[line], current[valid][line]) not in (None, pin == "d"):
            return False
    return True


def _is_output(volts: Array, current: Array) -> bool | None:
    """Whether the current rises at once from 0 V, as along the drain voltage. None if unseen."""
    top, is_biased = np.argmax(np.abs(current)), np.abs(volts) > SAME_BIAS_V
    if np.abs(current[~is_biased]).max(initial=0) > 0.2 * abs(current[top]):
        return False
    shares = np.where(is_biased, volts / (volts[top] or 1), np.inf)
    if len(volts) < 5 or not is_biased[top] or np.abs(shares).min() > 0.35:
        return None
    # A reading next to 0 V may be mostly offset.
    first = np.argmin(np.where(np.abs(shares) < 0.02, np.inf, np.abs(shares)))
    has_reverse = np.all(current[shares < -0.02] / current[top] < 0)
    return bool(has_reverse and abs(current[first] / current[top]) > 0.6 * abs(shares[first]))
