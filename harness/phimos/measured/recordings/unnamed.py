"""What a recording measures, and what to ask about its columns and sources without a name."""

import re

import numpy as np

from phimos.curve import Array, Kind
from phimos.measured.points import SAME_BIAS_V, bias_keys
from phimos.measured.quantities import CURRENTS, DEVICE_FIELDS, GATES, METERS, VOLTAGES, pin_of
from phimos.measured.recordings.recording import Origin, Recording, Unnamed, assumed
from phimos.measured.remarks import WARNING, NotMosfetData

_MAX_LISTED = 12
_COUNTER = re.compile(
    r"index|time|^t$|^no?\.?$|#|point|run|sweep|cycle|repeat|curve|loop|dir", re.I
)


def classify(recording: Recording) -> Kind:
    """A transistor's I-V is "idvg" here, whichever voltage it sweeps."""
    name_the_obvious(recording)
    columns = recording.columns
    has_gate = any(map(recording.states, GATES))
    if "id" not in columns and "is" in columns and has_gate:
        note = "no drain current: minus the source current stands in"
        recording.put("id", -columns["is"], assumed(note))
        recording.per_width += ("id",) * ("is" in recording.per_width)
    named = next((name for name in METERS if name in columns), None)
    drain = [columns.get(name, recording.facts.get(name, 0.0)) for name in ("vd", "vds", "vsd")]
    if named and recording.meter:
        columns["c"] = columns[named]
    elif named and not ("id" in columns and any(np.any(volts) for volts in drain)):
        if named == "cp" and not has_gate:
            raise _refusal(recording, "its capacitance has no gate voltage")
        recording.meter, columns["c"] = METERS[named], columns[named]
        if named == "cp":
            recording.origins["meter"] = assumed(
                "a capacitance without pins in its name: Cgg assumed"
            )
    if columns.keys().isdisjoint(VOLTAGES):
        is_nameless = not columns
        raise _refusal(
            recording,
            "no column has a known name" if is_nameless else "no pin voltage of a MOSFET is swept",
        )
    if recording.meter and "c" in columns:
        recording.origins["c"] = recording.origins.pop(named or "c", Origin("cell", "c"))
        return "cv"
    if "id" in columns and has_gate:
        return "idvg"
    if "ib" in columns and "id" not in columns and (_has(recording, "ad") or _has(recording, "as")):
        return "diode"
    if "id" not in columns:
        raise _refusal(recording, "it has no drain current")
    if "=vg" in propose(recording):
        raise _refusal(recording, "it has no gate voltage")
    cause = (
        "it has no gate voltage: give {options}, with your value, or a --pattern such as 'Vg{vg}'"
    )
    raise NotMosfetData(cause, recording.place, vg="1")


def _has(recording: Recording, name: str) -> bool:
    return recording.states(name) and bool(np.any(recording.values(name)))


def _refusal(recording: Recording, cause: str) -> NotMosfetData:
    """The cause, and what would help if the columns without a name could be a MOSFET's."""
    proposed = propose(recording) if recording.unnamed else ""
    has_result = "=id" in proposed or not recording.columns.keys().isdisjoint({"id", *METERS})
    if (
        has_result
        and ("=v" in proposed or not recording.columns.keys().isdisjoint(VOLTAGES))
        and proposed
    ):
        cause += f". Found: {found_text(recording)}. Say what they are, probably with {{options}}"
        return NotMosfetData(cause, recording.place, column=proposed)
    if recording.unnamed:
        cause += f" (found: {found_text(recording)}; see --column)"
    return NotMosfetData(cause, recording.place)


def lacks_drain(recording: Recording, kind: Kind) -> bool:
    """Whether the drain voltage is missing. If a source without a name may be it, stop and ask."""
    if kind != "idvg" or recording.voltages_of("d"):
        return False
    if any(each.kind == "v" or each.key.isdigit() for each in recording.unnamed) and "=vd" in (
        proposed := propose(recording)
    ):
        cause = (
            f"the drain voltage is missing. Found: {found_text(recording)}. "
            "Say what they are, probably with {options}, or give --vd"
        )
        raise recording.error(cause, column=proposed)
    return True


def found_text(recording: Recording) -> str:
    """What has no name, as `V1 (stepped, 0 to -2), V3 (0.05)`."""
    items = [f"{_title(each)} ({_course(each)})" for each in recording.unnamed[:_MAX_LISTED]]
    return ", ".join(items) + ", …" * (len(recording.unnamed) > _MAX_LISTED)


def _title(each: Unnamed) -> str:
    return f"column {each.key}" if each.key.isdigit() else each.key


def _course(each: Unnamed) -> str:
    values = each.values[np.isfinite(each.values)]
    if not len(values) or np.ptp(values) <= 1e-3 * np.abs(values).max():
        return (
            "stepped"
            if each.is_stepped
            else f"constant, {np.median(values) if len(values) else 0:.3g}"
        )
    return f"{'stepped, ' * _steps(values)}{values.min():.3g} to {values.max():.3g}"


def _varies(volts: Array) -> bool:
    finite = volts[np.isfinite(volts)]
    return len(finite) > 0 and bool(np.ptp(finite) > 2 * SAME_BIAS_V)


def _steps(values: Array) -> bool:
    """Whether the values mostly stay as they are from row to row."""
    sizes = np.abs(np.diff(np.nan_to_num(values)))
    return bool(3 * np.count_nonzero(sizes > 0.02 * sizes.max(initial=0)) <= len(values))


def _is_copy(volts: Array, others: list[Array]) -> bool:
    return any(np.allclose(volts, other, 0.01, 2 * SAME_BIAS_V, equal_nan=True) for other in others)


def _kind(each: Unnamed, size: int) -> str:
    """By the label, or else by the numbers: a source moves in even steps, a current does not."""
    if each.kind:
        return each.kind
    values = each.values[np.isfinite(each.values)]
    counts_rows = (
        size > 3 and len(values) == size and np.all(np.diff(values) == 1) and 0 <= values[0] <= 1
    )
    if _COUNTER.search(each.key) or (counts_rows and size > 12):
        return ""
    sizes = np.abs(np.diff(values))
    moves = sizes[sizes > SAME_BIAS_V]
    if not len(moves):
        is_level = np.ptp(values) == 0 or np.abs(values).min() > 5 * np.ptp(values) + SAME_BIAS_V
        return "v" if is_level else "i"
    is_even = np.mean(np.abs(moves / np.median(moves) - 1) < 0.01) >= 0.6
    return "v" if is_even or _steps(values) else "i"


def propose(recording: Recording) -> str:
    """The likeliest meaning of what has no name, as the value of `--column`, or else ""."""
    kinds = {id(each): _kind(each, len(recording)) for each in recording.unnamed}
    named = [recording.values(name) for name in VOLTAGES if recording.states(name)]
    voltages: list[Unnamed] = []
    for each in sorted(
        recording.unnamed, key=lambda each: ("sweep" in each.key, not each.is_stepped)
    ):
        is_new = not _varies(each.values) or not _is_copy(
            each.values, named + [v.values for v in voltages]
        )
        if kinds[id(each)] == "v" and is_new and each.channel not in [v.channel for v in voltages]:
            voltages.append(each)
    voltages.sort(key=lambda each: (-_levels(each), not np.abs(each.values).max() > SAME_BIAS_V))
    free = [pin for pin in "gdbs" if not recording.voltages_of(pin)]
    chosen: dict[str, str] = {}
    current = recording.columns.get("id")
    currents = [each for each in recording.unnamed if kinds[id(each)] == "i"]
    if any(name in recording.columns for name in METERS):
        free = [pin for pin in free if pin != "d"]
    elif current is None and currents:
        drain = _drain_current(currents, voltages)
        chosen[drain.key], current = "id", drain.values
        own = next((v for v in voltages if v.channel == drain.channel and drain.kind), None)
        if own and "d" in free and (len(voltages) > 1 or "g" not in free):
            chosen[own.key] = "vd"
            free.remove("d")
    for each in voltages:
        if each.key in chosen or not free:
            continue
        is_zero = _levels(each) == 1 and np.abs(each.values).max() <= SAME_BIAS_V
        pin = "s" if is_zero and "s" in free else free[0]
        if free[:2] == ["g", "d"] and current is not None and _is_output(each.values, current):
            pin = "d"
        chosen[each.key] = f"v{pin}"
        free.remove(pin)
    return ",".join(f"{key}={name}" for key, name in sorted(chosen.items(), key=_natural))


def _natural(item: tuple[str, str]) -> tuple[bool, int, str]:
    key, name = item
    return name[0] == "i" and not key.isdigit(), int(key) if key.isdigit() else 0, key


def _levels(each: Unnamed) -> int:
    levels = (
        len(np.unique(np.round(each.values / (5 * SAME_BIAS_V)))) if _varies(each.values) else 1
    )
    return max(levels, 2 * each.is_stepped)


def _drain_current(currents: list[Unnamed], voltages: list[Unnamed]) -> Unnamed:
    """The largest. The source's is as large, but its voltage is zero."""
    peaks = [
        float(np.nanmax(np.abs(np.where(np.abs(c.values) < 1e20, c.values, 0)))) for c in currents
    ]
    # An unlabelled column that goes beyond an ampere is more likely a time or a count.
    likely = [(c, peak) for c, peak in zip(currents, peaks, strict=True) if c.kind or peak < 1]
    likely = (
        [pair for pair in likely if pair[0].kind]
        or likely
        or list(zip(currents, peaks, strict=True))
    )
    large = [each for each, peak in likely if peak >= 0.8 * max(peak for _, peak in likely)]
    biased = {v.channel for v in voltages if np.abs(v.values).max() > SAME_BIAS_V}
    return next((each for each in large if each.channel in biased), large[0])


def _is_output(volts: Array, current: Array) -> bool:
    """Whether the current rises at once from 0 V and bends down, as along the drain voltage."""
    size, drive = np.abs(np.nan_to_num(current)), np.abs(np.nan_to_num(volts))
    if not _varies(volts) or not size.any():
        return False
    low = (drive > SAME_BIAS_V) & (drive <= 0.3 * drive.max())
    starts_at_zero = size[drive <= SAME_BIAS_V].max(initial=0) < 0.05 * size.max()
    return bool(starts_at_zero and np.any(size[low] / size.max() > 0.9 * drive[low] / drive.max()))


def check_unnamed(recording: Recording) -> None:
    """Stop for a voltage that tells points apart, and tell of any other that is not used."""
    named = {name: recording.values(name) for name in VOLTAGES if recording.states(name)}
    fields = [recording.columns[name] for name in DEVICE_FIELDS if name in recording.columns]
    pins = {pin_of(name) for name in named}
    for each in recording.unnamed:
        varies = _varies(each.values)
        if each.kind == "i" or (
            not each.kind and (not varies or not _steps(each.values) or _COUNTER.search(each.key))
        ):
            continue
        if not each.is_stepped and _is_copy(each.values, list(named.values())):
            continue
        if not varies and not each.is_stepped:
            if each.is_source and abs(each.values[0]) > SAME_BIAS_V and not pins >= set("gdbs"):
                cause = f"the source {each.key} is at {each.values[0]:g} V and has no name"
                recording.notes.append(f"{WARNING}{cause}: name it, as in --column '{each.key}=vb'")
            continue
        keys = bias_keys(
            [*named.values(), *(data / np.abs(data).max() for data in fields if data.any())]
        )
        apart = len(np.unique(bias_keys([each.values]) * 31 + keys)) > 1.2 * len(np.unique(keys))
        is_driven = _steps(each.values) or not any(map(_varies, named.values()))
        if each.kind and (each.is_stepped or each.is_source or (apart and is_driven)):
            proposed = dict(item.rsplit("=", 1) for item in propose(recording).split(",") if item)
            cause = (
                f"{_title(each)} varies and has no name. Found: {found_text(recording)}. "
                f"Say what it is, probably with {{options}}, or ignore it with '{each.key}=skip'"
            )
            raise recording.error(cause, column=f"{each.key}={proposed.get(each.key, 'skip')}")
        if each.kind or apart:
            recording.notes.append(
                f"{WARNING}{_title(each)} varies and has no name, so it is not used: "
                f"name it, as in --column '{each.key}=vb', or say '{each.key}=skip'"
            )


def name_the_obvious(recording: Recording) -> None:
    """A capacitance's only voltage is the gate's, and the only current beside Vg is the drain's."""
    voltages = [each for each in recording.unnamed if each.kind == "v" and _varies(each.values)]
    is_capacitance = any(name in recording.columns for name in METERS)
    if is_capacitance and len(voltages) == 1 and not recording.voltages_of("g"):
        recording.unnamed = [each for each in recording.unnamed if each is not voltages[0]]
        note = f"'{voltages[0].key}' is taken for the gate voltage (see --column)"
        recording.put("vg", voltages[0].values, assumed(note))
    currents = [each for each in recording.unnamed if each.kind == "i"]
    has_none = not is_capacitance and recording.columns.keys().isdisjoint(CURRENTS)
    if (
        has_none
        and len(currents) == 1
        and not currents[0].channel
        and recording.voltages_of("g")
        and not voltages
    ):
        recording.unnamed = [each for each in recording.unnamed if each is not currents[0]]
        note = f"'{currents[0].key}' is taken for the drain current (see --column)"
        recording.put("id", currents[0].values, assumed(note))
