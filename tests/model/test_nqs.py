"""One non-quasi-static transistor against twenty quasi-static pieces of it in series."""

import numpy as np
import pytest

# No effect of a short channel, which the pieces would have and the whole would not
LONG = (
    "tox=2.5n nsubc=3e17 nsubp=3e17 vfbc=-0.8 lp=0 qme1=0 pgd1=0 clm2=0 clm3=0 rpock1=0 vover=0 "
    "coadov=0 pzadd0=0 vmax=1e12 mueph0=0 mueph1=400 muecb0=1e9 muesr0=0 muesr1=1e9"
)
PIECES = 20
NAMES = ("pieces", "nqs", "qs")


def circuit(gate, drain_v, polarity=1):
    """The three, each with sources of its own."""
    lines = [f".model qs phimos {LONG} type={polarity}"]
    lines += [f".model nqs phimos {LONG} type={polarity} conqs=1"]
    for name in NAMES:
        lines += [f"vg{name} g{name} 0 {gate}", f"vd{name} d{name} 0 {drain_v}"]
        lines += [f"vs{name} s{name} 0 0", f"vb{name} b{name} 0 0"]
    lines += [f"n{x} d{x} g{x} s{x} b{x} {x} w=10u l=4u" for x in ("nqs", "qs")]
    nodes = ["spieces", *(f"p{at}" for at in range(1, PIECES)), "dpieces"]
    lines += [
        f"n{at} {nodes[at + 1]} gpieces {nodes[at]} bpieces qs w=10u l={4 / PIECES}u"
        for at in range(PIECES)
    ]
    # Below threshold the joints would have no capacitance at all. This is 0.4 % of a piece's.
    lines += [f"c{node} {node} bpieces 0.1f" for node in nodes[1:-1]]
    return "\n".join(lines)


def currents(ngspice, tmp_path, lines, analysis):
    """For each device, its currents into d, g, s and b."""
    vectors = " ".join(f"i(v{pin}{name})" for name in NAMES for pin in "dgsb")
    done = ngspice(lines, f"{analysis}\nset wr_singlescale\nwrdata out.txt {vectors}")
    assert done.returncode == 0, done.stdout + done.stderr
    _, *columns = np.loadtxt(tmp_path / "out.txt", ndmin=2).T
    if analysis.startswith("ac"):
        columns = np.array(columns[::2]) + 1j * np.array(columns[1::2])
    return dict(zip(NAMES, -np.reshape(columns, (3, 4, -1)), strict=True))


@pytest.mark.parametrize(
    ("gate_v", "drain_v", "polarity"),
    [(1.2, 1.2, 1), (0.6, 1.2, 1), (1.2, 0.4, 1), (-1.0, -1.2, -1)],
)
def test_y11_and_y21_hold_to_three_times_ft(ngspice, printed, tmp_path, gate_v, drain_v, polarity):
    lines = circuit(f"dc {gate_v} ac 1", drain_v, polarity)
    top_hz = 3 * printed(lines, "op\nprint @nqs[ft]")["@nqs[ft]"]
    found = currents(ngspice, tmp_path, lines, f"ac lin 12 {top_hz / 100} {top_hz}")
    pins = [0, 1]
    errors = {name: abs(found[name][pins] / found["pieces"][pins] - 1).max() for name in NAMES}
    assert errors["nqs"] < 0.1
    assert errors["qs"] > 4 * errors["nqs"]


def test_dc_does_not_change(ngspice, tmp_path):
    found = currents(ngspice, tmp_path, circuit(1, 0.7), "dc vgnqs 1 1 1")
    np.testing.assert_allclose(found["nqs"], found["qs"], rtol=1e-9, atol=1e-18)


@pytest.mark.parametrize("drain_v", [0, 1.2])
def test_a_fast_pulse_follows_the_pieces_and_keeps_its_charge(ngspice, tmp_path, drain_v):
    lines = circuit("pwl(0 0 0.05n 0 0.15n 1.2 1.15n 1.2 1.25n 0)", drain_v)
    # Each gate's current is collected on a capacitor.
    lines += "".join(f"\nf{x} q{x} 0 vg{x} 1\ncq{x} q{x} 0 1p\nr{x} q{x} 0 1e12" for x in NAMES)
    analysis = "tran 2p 100n 0 1n\nwrdata charges.txt " + " ".join(f"v(q{x})" for x in NAMES)
    found = currents(ngspice, tmp_path, f"{lines}\n.option reltol=1e-4", analysis)
    pieces, nqs, qs = np.loadtxt(tmp_path / "charges.txt").T[1::2]
    assert abs(nqs - pieces).max() < 0.1 * pieces.max()
    assert abs(qs - pieces).max() > 0.5 * pieces.max()
    assert abs(nqs[-1]) < 1e-3 * pieces.max()
    assert abs(found["nqs"].sum(axis=0)).max() < 1e-6 * abs(found["nqs"]).max()
