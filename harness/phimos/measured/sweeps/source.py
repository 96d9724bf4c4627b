"""An unrecorded source. A PMOS is often measured as it is used, with its source at the supply."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from phimos.measured.points import CHANNEL_A, SAME_BIAS_V
from phimos.measured.recordings.recording import Recording, assumed


def place_sources(recordings: list[Recording]) -> None:
    """Where some I-V tables show the source, it is there in all that do not show otherwise."""
    files = defaultdict(list)
    for table in recordings:
        is_open = not table.states("vs") and table.states("vd") and table.states("vg")
        if is_open and "source" not in table.disabled:
            files[table.source, *table.labels.values(), table.facts.get("type")].append(table)
    groups = [_Tables(tables) for tables in files.values()]
    unsure = [each for each in groups if each.source_v is None and not each.is_grounded()]
    levels = {each.source_v for each in groups} - {None}
    if unsure and not levels:
        levels = {_Tables([table for each in unsure for table in each.tables]).source_v} - {None}
    shared_v = levels.pop() if len(levels) == 1 else None
    for each in groups:
        follows = shared_v is not None and each in unsure and each.lies_within(shared_v)
        if (volts := shared_v if follows else each.source_v) is not None:
            note = (
                f"the current vanishes at Vd = {volts:g} V: the source is assumed there (see --vs)"
            )
            for table in each.tables:
                table.put("vs", volts, assumed(note))
        elif each.tables[0].facts.get("type") != 1 and each.is_pmos_above_ground():
            cause = (
                "the current falls as the gate rises from 0 V, as in a PMOS whose source is at the "
                "supply. Give the source's voltage, probably {options}; or --vs 0 if it is grounded"
            )
            raise each.tables[0].error(cause, vs=f"{max(each.gate.max(), each.drain.max()):.3g}")


class _Tables:
    def __init__(self, tables: list[Recording]) -> None:
        self.tables = tables
        self.drain, self.gate, current = (
            np.concatenate([table.values(name) for table in tables]) for name in ("vd", "vg", "id")
        )
        self._size, self._at_zero = np.abs(current), np.abs(self.drain) <= SAME_BIAS_V

    @cached_property
    def source_v(self) -> float | None:
        """The end of the drain's range where the current is gone, if it flows at 0 V."""
        size, at_zero = self._size, self._at_zero
        if size[at_zero].max(initial=0) < max(0.5 * size.max(), CHANNEL_A):
            return None
        top = np.flatnonzero(at_zero)[np.argmax(size[at_zero])]
        is_alike = np.abs(self.gate - self.gate[top]) <= 2 * SAME_BIAS_V
        drain, size = self.drain[is_alike], size[is_alike]
        is_far = np.abs(drain) >= np.abs(drain).max() - 2 * SAME_BIAS_V
        # One wild reading at 0 V is no current.
        is_lone = len(size) > 4 and np.sort(size)[-2] < 0.1 * size.max()
        if (
            np.abs(drain).max() > 0.1
            and np.median(size[is_far]) < 0.02 * size.max()
            and not is_lone
        ):
            return round(float(np.median(drain[is_far])), 3)
        return None

    def is_grounded(self) -> bool:
        """Whether the current vanishes at Vd = 0, or grows as the gate leaves 0 V."""
        size = self._size
        if size.max() < CHANNEL_A:
            return False
        if self._at_zero.any() and size[self._at_zero].max() < 0.1 * size.max():
            return True
        drive = np.abs(self.gate)
        return bool(np.ptp(drive) > 0.1 and size @ (drive - drive.mean()) > 0)

    def lies_within(self, source_v: float) -> bool:
        is_typed_otherwise = self.tables[0].facts.get("type") == np.sign(source_v)
        drain = self.drain / source_v
        return bool(not is_typed_otherwise and drain.min() > -0.01 and drain.max() < 1.01)

    def is_pmos_above_ground(self) -> bool:
        gate, size = self.gate, self._size
        if min(gate.min(), self.drain.min()) < -SAME_BIAS_V or np.ptp(gate) < 0.3:
            return False
        place = (gate - gate.min()) / np.ptp(gate)
        low, high = np.median(size[place <= 0.25]), np.median(size[place >= 0.75])
        return bool(low > max(10 * high, CHANNEL_A))
