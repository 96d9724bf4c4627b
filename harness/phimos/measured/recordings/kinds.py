"""What a recording measures, and what to ask about its columns and sources without a name."""

from dataclasses import replace

import numpy as np

from phimos.curve import Kind
from phimos.measured.points import SAME_BIAS_V, bias_keys
from phimos.measured.quantities import (
    CURRENTS,
    DEVICE_FIELDS,
    GATES,
    METERS,
    VOLTAGES,
    pin_of,
    unit_conversion,
)
from phimos.measured.recordings.proposal import (
    COUNTER,
    is_copy,
    named_is_transistor,
    propose,
    steps,
    varies,
)
from phimos.measured.recordings.recording import Origin, Recording, Unnamed, assumed
from phimos.measured.remarks import WARNING, NotMosfetData

_MAX_LISTED = 12
_ASK = "If they are a MOSFET's, say which is which (see --column)"
# No transistor's capacitance is as large, in F.
_LARGEST_C = 1e-3


def classify(recording: Recording) -> Kind:
    """A transistor's I-V is "idvg" here, whichever voltage it sweeps."""
    name_the_obvious(recording)
    columns = recording.columns
    _name_body_diode(recording)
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
        if (usual := np.nanmedian(np.abs(columns["c"]))) > _LARGEST_C:
            cause = f"{usual:.3g} F is impossible: give the unit in the header, or with --column"
            raise recording.error(f"{cause}, in brackets after the meaning")
        return "cv"
    if "id" in columns and has_gate:
        if recording.is_guessed and not named_is_transistor(recording):
            raise NotMosfetData(
                f"X and Y do not act as a voltage and a current. {_ASK}", recording.place
            )
        note = "X is taken for a voltage in V, and Y for the drain current in A (see --column)"
        recording.notes += [note] * recording.is_guessed
        return "idvg"
    if "ib" in columns and "id" not in columns and (_has(recording, "ad") or _has(recording, "as")):
        return "diode"
    if "id" not in columns:
        raise _refusal(recording, "it has no drain current")
    if any(each.kind == "v" and not each.is_setting for each in recording.unnamed) or any(
        name.startswith("vg") for name in propose(recording).values()
    ):
        raise _refusal(recording, "it has no gate voltage")
    cause = (
        "it has no gate voltage: give {options}, with your value, or a --pattern such as 'Vg{vg}'"
    )
    raise NotMosfetData(cause, recording.place, vg="1")


def _name_body_diode(recording: Recording) -> None:
    """A datasheet plots it against Vsd. Unlike a channel's, its current bends upward."""
    if "vsd" not in recording.columns or any(map(recording.states, GATES)):
        return
    unnamed = [each for each in recording.unnamed if each.kind == "i"]
    known = [recording.columns[name] for name in ("id", "is") if name in recording.columns]
    if len(found := known or [each.values for each in unnamed]) != 1:
        return
    volts, size = np.abs(recording.columns["vsd"]), np.abs(found[0])
    valid = np.flatnonzero((volts > 0.1) & (size < 1e20))
    low, high = valid[np.argsort(volts[valid])][[0, -1]] if len(valid) else (0, 0)
    if volts[high] < 6 and size[high] * volts[low] > 2 * size[low] * volts[high]:
        note = "a current against Vsd that rises as a diode's: the body diode at Vgs = 0 assumed"
        recording.unnamed = [each for each in recording.unnamed if known or each not in unnamed]
        recording.columns.pop("is", None)
        recording.put("id", -size, recording.origins.get("id", assumed(note)))
        recording.put("vgs", 0.0, assumed(note))
        recording.is_body_diode = True


def _has(recording: Recording, name: str) -> bool:
    return recording.states(name) and bool(np.any(recording.values(name)))


def _refusal(recording: Recording, cause: str) -> NotMosfetData:
    """The cause, what has no name, and the option that would help, if one is sure to."""
    if proposed := _as_option(propose(recording)):
        cause += f". Found: {found_text(recording)}. Say what they are, probably with {{options}}"
        return NotMosfetData(cause, recording.place, column=proposed)
    if recording.unnamed:
        cause += f". Found: {found_text(recording)}. {_ASK}"
        cause += ", or where the table starts (see --table-start)" * (not recording.columns)
    return NotMosfetData(cause, recording.place)


def _as_option(proposed: dict[str, str]) -> str:
    return ",".join(f"{key}={name}" for key, name in proposed.items())


def lacks_drain(recording: Recording, kind: Kind) -> bool:
    """Whether the drain voltage is missing. If a source without a name may be it, stop and ask."""
    if kind != "idvg" or recording.voltages_of("d"):
        return False
    proposed = propose(recording)
    cause = f"the drain voltage is missing. Found: {found_text(recording)}. "
    if any(name.startswith("vd") for name in proposed.values()):
        cause += "Say what they are, probably with {options}, or give --vd"
        raise recording.error(cause, column=_as_option(proposed))
    if any(each.kind == "v" and not each.is_setting for each in recording.unnamed):
        raise recording.error(f"{cause}{_ASK}, or give the drain voltage (see --vd)")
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
    return f"{'stepped, ' * steps(values)}{values.min():.3g} to {values.max():.3g}"


def check_unnamed(recording: Recording) -> None:
    """Stop for a voltage that tells points apart, and tell of any other that is not used."""
    named = {name: recording.values(name) for name in VOLTAGES if recording.states(name)}
    fields = [recording.columns[name] for name in DEVICE_FIELDS if name in recording.columns]
    pins = {pin_of(name) for name in named}
    for each in recording.unnamed:
        moves = varies(each.values)
        if each.kind == "i" or (
            not each.kind and (not moves or not steps(each.values) or COUNTER.search(each.key))
        ):
            continue
        if not each.is_stepped and is_copy(each.values, list(named.values())):
            continue
        if not moves and not each.is_stepped:
            if each.is_source and abs(each.values[0]) > SAME_BIAS_V and not pins >= set("gdbs"):
                cause = f"the source {each.key} is at {each.values[0]:g} V and has no name"
                recording.notes.append(f"{WARNING}{cause}, so it is not used (see --column)")
            continue
        keys = bias_keys(
            [*named.values(), *(data / np.abs(data).max() for data in fields if data.any())]
        )
        apart = len(np.unique(bias_keys([each.values]) * 31 + keys)) > 1.2 * len(np.unique(keys))
        is_driven = steps(each.values) or not any(map(varies, named.values()))
        if each.kind and (each.is_stepped or each.is_source or (apart and is_driven)):
            cause = f"{_title(each)} varies and has no name. Found: {found_text(recording)}. "
            if meaning := propose(recording).get(each.key):
                cause += "Say what it is, probably with {options}, "
                cause += f"or ignore it with '{each.key}=skip'"
                raise recording.error(cause, column=f"{each.key}={meaning}")
            raise recording.error(
                f"{cause}Say what it is, or that it is to be skipped (see --column)"
            )
        if each.kind or apart:
            recording.notes.append(
                f"{WARNING}{_title(each)} varies and has no name, so it is not used: "
                "name it, or say that it is to be skipped (see --column)"
            )


def name_the_obvious(recording: Recording) -> None:
    """A capacitance's only voltage is the gate's, and the only current beside Vg is the drain's."""
    voltages = [each for each in recording.unnamed if each.kind == "v" and varies(each.values)]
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
        and unit_conversion("id", currents[0].unit)
        and recording.voltages_of("g")
        and not voltages
    ):
        recording.unnamed = [each for each in recording.unnamed if each is not currents[0]]
        note = f"'{currents[0].key}' is taken for the drain current (see --column)"
        origin = replace(assumed(note), key=currents[0].key, is_bare=not currents[0].unit)
        recording.put("id", currents[0].values, origin)
