"""What a recording measures: a transistor's I-V, a C-V, a junction's I-V, or none of them."""

import numpy as np

from phimos.curve import Kind
from phimos.measured.names import GATES, METERS, VOLTAGES
from phimos.measured.proposals import found_text, name_the_obvious, propose
from phimos.measured.recording import NotMosfetData, Origin, Recording, assumed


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
    """The cause, and what would mend it if the columns without a name could be a MOSFET's."""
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
