"""`curves.csv`: a row for each point, as a plain table that reads back as the same curves."""

import csv
import io

from phimos.curve import CURRENTS, Curve, Device, is_sound
from phimos.measured.dataset import CurveSet
from phimos.measured.formats.lines import is_number
from phimos.measured.points import Points
from phimos.measured.quantities import DEVICE_FIELDS
from phimos.measured.recordings.tables import EXPORT_COLUMNS
from phimos.measured.sweeps.polarity import apparent_polarity


def curves_csv(dataset: CurveSet) -> str:
    """SI units and °C at full precision. A column after `id` appears only if a curve needs it."""
    curves = dataset.curves
    plain, devices = Device(1.0, 1.0), {curve.device for curve in curves}
    measured = [n for n in (*CURRENTS[1:], "c") if any(n in curve.columns for curve in curves)]
    measured += ["doubtful"] * any(not is_sound(curve).all() for curve in curves)
    sizes = [
        name
        for name, key in DEVICE_FIELDS.items()
        if name not in EXPORT_COLUMNS
        and any(getattr(d, key) != getattr(plain, key) for d in devices)
    ]
    is_plain = all("id" in c.columns and len(c) > 1 and c.swept in ("vg", "vd") for c in curves)
    words = [] if is_plain else ["swept", "meter"]
    words += [] if is_plain and apparent_polarity(Points(curves)) == dataset.polarity else ["type"]
    words += ["die", "device"] * any(curve.die or curve.transistor for curve in curves)
    stream = io.StringIO()
    stream.write(",".join([*EXPORT_COLUMNS, *measured, *sizes, *words]) + "\n")
    for number, curve in enumerate(curves, 1):
        device = curve.device
        # A spreadsheet would take a cell that starts with such a sign for a formula.
        source = "./" * curve.source.startswith(tuple("=+-@")) + " ".join(curve.source.splitlines())
        head = _cells([number, source, device.w_m, device.l_m, device.temp_c])
        said = {
            "swept": curve.swept,
            "meter": "/".join(curve.meter or ()) or "-",
            "type": "n" if dataset.polarity == 1 else "p",
            "die": _cells([as_text(curve.die)]),
            "device": _cells([as_text(curve.transistor)]),
        }
        tail = [repr(getattr(device, DEVICE_FIELDS[n])) for n in sizes] + [said[n] for n in words]
        columns = [_texts(curve, name) for name in (*EXPORT_COLUMNS[5:], *measured)]
        stream.writelines(
            f"{','.join((head, *row, *tail))}\n" for row in zip(*columns, strict=True)
        )
    return stream.getvalue()


def as_text(label: str) -> str:
    """A cell that a spreadsheet does not take for a formula."""
    label = " ".join(label.split())
    return f"'{label}" if label.startswith(tuple("=+-@")) and not is_number(label) else label


def _cells(values: list[object]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="").writerow(values)
    return stream.getvalue()


def _texts(curve: Curve, name: str) -> list[str]:
    if name == "doubtful":
        return ["0" if sound else "1" for sound in is_sound(curve)]
    return list(map(repr, curve[name].tolist())) if name in curve.columns else [""] * len(curve)
