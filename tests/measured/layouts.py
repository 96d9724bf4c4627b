"""A family of curves, written as instruments, simulators and people write them.

Each writer takes a `Family` and a path without a suffix, and writes one file.
"""

from dataclasses import dataclass

import numpy as np
import xlsxwriter

WORDS = {"g": "Gate", "d": "Drain", "b": "Bulk", "s": "Source"}
LAYOUTS = {}


def drain_current(vg, vd, vb, threshold=0.5, gain=1e-3):
    """A smooth NMOS: the difference of a forward and a reverse current."""
    drive = vg - threshold + 0.15 * vb
    forward, reverse = (np.logaddexp(0, (drive - end) / 0.07) ** 2 for end in (0, vd))
    return gain * 0.07**2 / 2 * (forward - reverse) * (1 + 0.03 * vd)


@dataclass
class Family:
    """The pin `x` is swept through `sweep`, once for each of the `steps` of the pin `y`."""

    x: str
    y: str
    sweep: list
    steps: list
    currents: list

    @property
    def rows(self):
        pairs = zip(self.steps, self.currents, strict=True)
        return [(x, y, i) for y, own in pairs for x, i in zip(self.sweep, own, strict=True)]

    @property
    def wide(self):
        return list(zip(self.sweep, *self.currents, strict=True))

    def pairs(self, gap=()):
        return [[cell for i in row[1:] for cell in (row[0], i, *gap)] for row in self.wide]

    def blocks(self):
        for step, own in zip(self.steps, self.currents, strict=True):
            yield step, list(zip(self.sweep, own, strict=True))


def random_family(seed):
    random = np.random.default_rng(seed)
    x, y = ("g", "d") if seed % 2 else ("d", "g")
    sign = -1 if seed % 3 == 2 else 1
    sweep = np.arange(random.integers(13, 40)) * random.choice([0.1, 0.125, 0.2])
    steps = random.choice([0.05, 0.1] if y == "d" else [0.9, 1.2])
    steps += np.arange(random.integers(2, 5)) * random.choice([0.25, 0.4])
    threshold, gain = random.uniform(0.3, 0.7), 10 ** random.uniform(-4, -2.5)
    biases = [{f"v{x}": sweep, f"v{y}": step} for step in steps]
    currents = sign * np.array(
        [drain_current(**b, vb=0, threshold=threshold, gain=gain) for b in biases]
    )
    sweep, steps = ((sign * volts + 0.0).round(6).tolist() for volts in (sweep, steps))
    return Family(x, y, sweep, steps, (currents + 0.0).tolist())


def layout(writer):
    LAYOUTS[writer.__name__] = writer
    return writer


def text(path, rows, separator=",", suffix=".csv", comma=False, encoding="utf-8"):
    lines = [row if isinstance(row, str) else separator.join(map(str, row)) for row in rows]
    content = "\n".join(lines) + "\n"
    content = content.replace(".", ",") if comma else content
    path.with_name(path.name + suffix).write_text(content, encoding=encoding)


def write(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    text(path, [tuple(columns), *zip(*np.broadcast_arrays(*columns.values()), strict=True)])
    return path.with_name(path.name + ".csv")


def workbook(path, sheets):
    with xlsxwriter.Workbook(path.with_name(path.name + ".xlsx"), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for position, cell in enumerate(row):
                    if cell != "":
                        (sheet.write_string if isinstance(cell, str) else sheet.write)(
                            number, position, cell
                        )


@layout
def long(f, path):
    text(path, [(f"V{f.x}", f"V{f.y}", "Id"), *f.rows])


@layout
def german(f, path):
    rows = [(x, y * 1e3, i * 1e6) for x, y, i in f.rows]
    head = (f"U_{f.x.upper()}S / V", f"U_{f.y.upper()}S / mV", "I_D / µA")
    text(path, ["Messung 3;;", ";;", head, *rows], ";", comma=True, encoding="cp1252")


@layout
def statistics_below(f, path):
    below = [("", "", ""), ("Average", 0.5, 1e-4), ("Max", 2, 1e-3), ("St. dev.", 0.1, 1e-5)]
    text(path, [(f"V{f.x}", f"V{f.y}", "Id"), *f.rows, *below])


@layout
def step_in_first_row(f, path):
    rows = [(y if n == 0 else "", *row) for y, own in f.blocks() for n, row in enumerate(own)]
    text(path, [(f"V{f.y}s", f"V{f.x}s", "Ids"), *rows])


@layout
def settings_above_blocks(f, path):
    head = (f"V{f.x}", "Id")
    text(path, [row for y, own in f.blocks() for row in ((f"V{f.y} = {y} V", ""), head, *own, "")])


@layout
def settings_below_blocks(f, path):
    head = (f"V{f.x}", "Id")
    rows = [row for y, own in f.blocks() for row in (head, *own, (f"V{f.y} =", y), "")]
    text(path, rows, "\t", ".txt")


@layout
def tagged_columns(f, path):
    text(path, [(f"V{f.x}s (V)", *(f"Id (A) @ V{f.y}s={y}V" for y in f.steps)), *f.wide])


@layout
def merged_titles(f, path):
    titles = [cell for y in f.steps for cell in (f"V{f.y}s = {y} V", "", "")]
    rows = [["Lab 2"], [], titles, [f"V{f.x}s", "Id", ""] * len(f.steps), *f.pairs([""])]
    workbook(path, {"Sheet1": [["", *row] for row in rows]})


@layout
def steps_over_currents(f, path):
    text(path, [(f"V{f.y}s (V)", *f.steps), (f"V{f.x}s", *["Id"] * len(f.steps)), *f.wide])


@layout
def origin_worksheet(f, path):
    head = [(f"V{f.x}", *["Id"] * len(f.steps)), ("V", *["A"] * len(f.steps))]
    text(path, [*head, ("", *(f"V{f.y}={y}" for y in f.steps)), *f.wide], "\t", ".dat")


@layout
def matrix(f, path):
    text(path, [(f"V{f.x}s\\V{f.y}s", *f.steps), *f.wide])


@layout
def matrix_under_a_title(f, path):
    workbook(path, {"a": [("", f"V{f.y}s (V)"), (f"V{f.x}s (V)", *f.steps), *f.wide]})


@layout
def transposed(f, path):
    rows = [(f"Id (V{f.y}={y})", *own) for y, own in zip(f.steps, f.currents, strict=True)]
    text(path, [(f"V{f.x}", *f.sweep), *rows])


@layout
def two_header_rows(f, path):
    head = [(WORDS[f.x], WORDS[f.y], "Drain"), ("Voltage (V)", "Voltage (V)", "Current (A)")]
    text(path, [*head, *f.rows])


@layout
def sheet_for_each_step(f, path):
    sheets = {f"V{f.y}={y}V": [(f"V{f.x}", "Id"), *own] for y, own in f.blocks()}
    workbook(path, {"About": [("Probed by", "group 4")]} | sheets)


@layout
def settings_beside(f, path):
    sheets = {}
    for y, own in f.blocks():
        rows = [[f"V{f.x}", "Id"], *map(list, own)]
        rows[0] += ["", "Run", 7]
        rows[2] += ["", f"V{f.y} (V)", y]
        sheets[f"run {len(sheets)}"] = rows
    workbook(path, sheets)


@layout
def pandas_export(f, path):
    text(path, [("", f"v{f.x}s", f"v{f.y}s", "ids"), *((n, *row) for n, row in enumerate(f.rows))])


def terminal_table(f, names, mode, start, steps):
    step = f.steps[1] - f.steps[0]
    return [
        ("Device Terminal", "Source", WORDS[f.x], WORDS[f.y], "Bulk"),
        ("Instrument", "SMU1", "SMU2", "SMU3", "GNDU"),
        ("Name", *names, "N/A"),
        (
            mode,
            "Voltage Bias",
            "Voltage Linear Sweep",
            f"Voltage {'Step' if steps[1:] else 'Bias'}",
            "Common",
        ),
        (start, "0", "0", str(steps[0]), "N/A"),
        ("Stop", "N/A", str(f.sweep[-1]), str(steps[-1]) if steps[1:] else "N/A", "N/A"),
        ("Step", "N/A", str(f.sweep[1]), f"{step:.6g}" if steps[1:] else "N/A", "N/A"),
        ("Number of Points", "0", str(len(f.sweep)), str(len(steps)), "N/A"),
        ("Compliance", "0.1", "0.1", "0.1", "N/A"),
    ]


@layout
def kite_with_steps(f, path):
    names = "SourceV", f"{WORDS[f.x]}V", f"{WORDS[f.y]}V"
    head = [f"{name}({n + 1})" for n in range(len(f.steps)) for name in (names[1], "DrainI", "GM")]
    table = terminal_table(f, names, "Forcing Function", "Start/Level", f.steps)
    settings = [("Test Name", "vds-id#1@1"), (), *table, (), ("Formulas",), ("GM=DIFF(A,B)",)]
    workbook(path, {"Data": [head, *f.pairs(["#REF"])], "Calc": [], "Settings": settings})


@layout
def clarius_runs(f, path):
    names, sheets, settings = ("SourceV", f"{WORDS[f.x]}V", f"{WORDS[f.y]}V"), {}, []
    for number, (y, own) in enumerate(f.blocks(), 9):
        sheets[f"Run{number}"] = [(names[1], "DrainI"), *own]
        table = terminal_table(f, names, "Operation Mode", "Start/Bias", [y])
        settings[:0] = [
            ("=" * 30,),
            (f"Run{number}",),
            ("=" * 30,),
            (),
            ("Mode", "Sweeping"),
            *table,
            (),
        ]
    workbook(path, sheets | {"Calc": [], "Settings": settings})


@layout
def kickstart(f, path):
    x, y = WORDS[f.x].upper(), WORDS[f.y].upper()
    labels = f"{x} Voltage (V)", "DRAIN Current (A)"
    head = ["Index", *(f"{y} = {step}V{label}" for step in f.steps for label in labels)]
    rows = [head, *([n, *row] for n, row in enumerate(f.pairs(), 1)), ["Max", *f.pairs()[-1]]]
    text(path, ["Common Settings,\t,", ".Channel,\tGATE,", *([f'"{c}"' for c in r] for r in rows)])


def channels(f, lead):
    rows = [
        ("Channel.IName", "Is", f"I{f.x}", f"I{f.y}"),
        ("Channel.VName", "Vs", f"V{f.x}", f"V{f.y}"),
        ("Channel.Mode", "COMMON", "V", "V"),
        ("Channel.Func", "CONST", "VAR1", "VAR2"),
        ("Measurement.Primary.Start", 0),
        ("Measurement.Secondary.Start", f.steps[0]),
        ("Measurement.Secondary.Step", f"{f.steps[1] - f.steps[0]:.6g}"),
        ("Measurement.Secondary.Count", len(f.steps)),
    ]
    return [(*lead, *row) for row in rows]


@layout
def easyexpert(f, path):
    sizes = [("Dimension1", len(f.sweep)), ("Dimension2", len(f.steps))]
    data = [("DataName", f"V{f.x}", "Id"), *(("DataValue", x, i) for x, _, i in f.rows)]
    rows = [("SetupTitle", "IV"), *channels(f, ["TestParameter"]), *sizes, *data]
    text(path, rows, ", ", encoding="utf-8-sig")


@layout
def easyexpert_plain(f, path):
    data = [(f"V{f.x}", "Id"), ("V", "A"), *((x, i) for x, _, i in f.rows)]
    text(path, [("Setup title", '"IV"'), *channels(f, ["Test Parameter"]), *data], "\t", ".txt")


@layout
def easyexpert_application(f, path):
    names = [f"V{f.y}{key}" for key in ("Start", "Stop", "Step")]
    values = f.steps[0], f.steps[-1], f"{f.steps[1] - f.steps[0]:.6g}"
    head = [
        ("Setup title", "IV"),
        ("Name", "Gate", "Vs", "Vsubs", *names),
        ("Value", "SMU1:HR", 0, 0, *values),
    ]
    text(path, [*head, (f"V{WORDS[f.x].lower()}", "Idrain") * len(f.steps), *f.pairs()])


@layout
def mdm(f, path):
    rows = ["BEGIN_HEADER", " ICCAP_INPUTS"]
    rows += [f"  v{pin} V {pin.upper()} GROUND SMU1 0.1 LIN 1 0 1 2 1" for pin in (f.x, f.y)]
    rows += [" ICCAP_OUTPUTS", "  id I D GROUND SMU2 B", "END_HEADER"]
    for y, own in f.blocks():
        rows += ["BEGIN_DB", f" ICCAP_VAR v{f.y} {y}", f" #v{f.x} id", *own, "END_DB"]
    text(path, rows, "  ", ".mdm")


@layout
def ngspice_wrdata(f, path):
    head = ("v-sweep", f"v({f.x})", "v-sweep", f"v({f.y})", "v-sweep", "vd#branch")
    text(path, [head, *((x, x, x, y, x, -i) for x, y, i in f.rows)], "  ", ".txt")


@layout
def ngspice_print(f, path):
    rows = ["Circuit: a test", "No. of Data Rows : 57"]
    for labels, part in (
        (f"v({f.x}) v({f.y})", lambda x, y, _: (x, y)),
        ("i(vd)", lambda *r: (-r[2],)),
    ):
        for number, row in enumerate(f.rows):
            if number % 20 == 0:
                rows += [
                    "\f",
                    "DC transfer characteristic",
                    "-" * 80,
                    f"Index v-sweep {labels}",
                    "-" * 80,
                ]
            rows.append((number, *(f"{value:.15e}" for value in (row[0], *part(*row))), ""))
    text(path, rows, "\t", ".out")


@layout
def spice_raw(f, path):
    rows = ["Title: a test", "Plotname: DC transfer characteristic", "Flags: real", "Variables:"]
    rows += [
        f"\t{n}\t{name}\tvoltage" for n, name in enumerate((f"v({f.x})", f"v({f.y})", "i(vds)"))
    ]
    values = [f" {n}\t{x}\n\t{y}\n\t{-i}\n" for n, (x, y, i) in enumerate(f.rows)]
    text(path, [*rows, "Values:", *values], suffix=".raw")


@layout
def ltspice(f, path):
    rows = [(f"v{f.x}s", "Id(M1)")]
    for number, (y, own) in enumerate(f.blocks(), 1):
        rows += [f"Step Information: V{f.y}s={y * 1e3:.6g}m  (Step: {number}/{len(f.steps)})", *own]
    text(path, rows, "\t", ".txt")


@layout
def sentaurus(f, path):
    x, y = (WORDS[pin].lower() for pin in (f.x, f.y))
    names = f'"time"\n"{x} OuterVoltage" "{x} InnerVoltage"\n'
    names += f'"{y} OuterVoltage" "drain eCurrent" "drain TotalCurrent"'
    values = [f"{n}\n {x} {x + 0.3} {y}\n {0.9 * i} {i}" for n, (x, y, i) in enumerate(f.rows)]
    text(
        path,
        ["DF-ISE text", "Info {", f"datasets = [\n{names} ]", "}", "Data {", *values, "}"],
        suffix=".plt",
    )
