"""`local_cards` on BSIM3 and BSIM4 cards: what it gives, shares, refuses and keeps."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from phimos import PhimosWarning, run_ngspice
from phimos.circuit.results import measurements
from phimos.local import fit
from phimos.local.cards import local_cards
from phimos.local.request import Conditions
from phimos.local.trial import LIMITS
from phimos.tools.find import find_ngspice
from tests.local.conftest import AT_1V2, BSIM3_PMOS, JUNCTIONS, NMOS, card_of, mosfet


def simulate(folder, card, lines):
    loader = f".control\npre_osdi '{find_ngspice().loadable(card.osdi)}'\n.endc"
    (folder / "a.cir").write_text(f"A test\n{loader}\n{card.model}\n{lines}\nquit\n.endc\n.end\n")
    done = run_ngspice("-b", "a.cir", cwd=folder)
    return done.stdout + done.stderr


def beside_its_source(folder, transistor, card, circuit, script, options=""):
    """The measurements with the card and with the source, which stand for `DUT`."""
    given = " ".join(f"{name}={value}" for name, value in transistor.arguments)
    lines = f"{transistor.models[0]}\n{options}\n{circuit}\n.control\n{script}"
    instances = (f"n1 d g s b {card.name} {card.arguments}", f"m1 d g s b dut {given}")
    return [measurements(simulate(folder, card, lines.replace("DUT", each))) for each in instances]


def test_a_card_passes_with_the_errors_that_it_states(nmos_card):
    assert nmos_card.errors.keys() == LIMITS.keys()
    assert all(0 < nmos_card.errors[name] <= limit for name, limit in LIMITS.items())


@pytest.mark.parametrize(
    ("pins", "wanted", "within"),
    [
        ((1.0, 0.9, 0, 0), "i(vd) real(i(vs))", 0.005),
        ((0.1, 0.5, 0.7, -0.2), "i(vs)", 0.02),
        ((0, 1.2, 0, 0), "i(vg)", 0.1),
        ((1.2, -0.2, 0, 0), "i(vd) i(vb)", 0.1),
        ((0, 0, 0, 0.45), "i(vd) i(vs)", 0.05),
    ],
    ids=["on", "reversed", "gate", "off", "forward"],
)
def test_one_card_serves_other_junctions_and_copies(tmp_path, nmos_card, pins, wanted, within):
    transistor = mosfet(**{"ad": 3e-12, "as": 0.2e-12, "pd": 8e-6, "ps": 1.3e-6, "m": 3})
    card = card_of(transistor)
    assert card.name == nmos_card.name
    sources = (f"v{pin} {pin} 0 {v} ac {pin == 'b':d}" for pin, v in zip("dgsb", pins, strict=True))
    script = (
        f"op\nprint {wanted}\nac lin 1 1g 1g\nlet cd=imag(i(vd))\nlet cs=imag(i(vs))\nprint cd cs"
    )
    found, expected = beside_its_source(
        tmp_path, transistor, card, "\n".join([*sources, "DUT"]), script, ".option gmin=1e-18"
    )
    assert len(expected) == len(wanted.split()) + 2
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=0.02 if name[0] == "c" else within, abs=0)


def test_a_hot_bsim3_pmos_in_micrometres_keeps_its_gain_and_gmin(tmp_path):
    transistor = mosfet(BSIM3_PMOS, w=4, l=1)
    card = card_of(transistor, Conditions(100, 1.8, (("scale", "1u"),)))
    circuit = "vs s 0 1.8\nvb b 0 1.8\nib d 0 2u\nvg g f dc 0 ac 1\nlf d f 1t\ncf f 0 1\nDUT"
    script = "op\nprint v(d) i(vb)\nac lin 1 1 1\nlet gain=vdb(d)\nprint gain"
    options = ".option scale=1u temp=100 gmin=1n"
    found, expected = beside_its_source(tmp_path, transistor, card, circuit, script, options)
    assert found["v(d)"] == pytest.approx(expected["v(d)"], abs=5e-4)
    assert found["i(vb)"] == pytest.approx(expected["i(vb)"], rel=0.01, abs=0)
    assert found["gain"] == pytest.approx(expected["gain"], abs=0.5)


@pytest.mark.parametrize(
    ("transistor", "refusal"),
    [
        (mosfet(f"{NMOS} trnqsmod=1"), "not quasi-static"),
        (mosfet(f"{NMOS} rgatemod=1 rshg=50", w=50e-6), "delays their charges"),
        (mosfet(f"{NMOS} rbodymod=1 rbpb=1e5 rbdb=1e5 rbsb=1e5", w=20e-6), "delays their charges"),
        (mosfet(nrs=20, nrd=0.1), "failed its test on current"),
        (mosfet("nmos level=1 vto=0.4 kp=100u tox=4n"), "failed its test"),
        (mosfet("nmos level=1 vto=9"), "do not turn on"),
        (mosfet(f"{NMOS} lint=1u"), "cannot simulate"),
        (mosfet(unheard_of=1), "cannot simulate"),
        (mosfet(w=float("nan")), "cannot simulate"),
        (replace(mosfet("psp103va type=1"), letter="n"), "cannot simulate"),
        (mosfet("nmos level=54 toxe={2*unknown}"), "cannot simulate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_card_cannot_follow_is_refused(transistor, refusal):
    assert refusal in card_of(transistor).refusal


def test_nothing_in_a_model_runs(tmp_path):
    lines = (
        f"{NMOS} lint=1u\n.control\nshell touch {tmp_path}/ran\n.endc\n*#shell touch {tmp_path}/ran"
    )
    options = (("tnom", f"27\n.control\nshell touch {tmp_path}/ran\n.endc"),)
    assert card_of(mosfet(lines), Conditions(27, 1.2, options)).refusal
    assert not (tmp_path / "ran").exists()


def test_thousands_of_junction_sizes_take_no_fit(nmos_card):
    many = [mosfet(**JUNCTIONS | {"ad": n * 1e-15}) for n in range(1, 3001)]
    cards = local_cards(many, replace(AT_1V2, span_v=1.15), pytest.fail)
    assert {card.name for card in cards} == {nmos_card.name}
    assert len({card.arguments for card in cards}) == len(many)


def test_a_warm_cache_needs_no_heavy_import(nmos_card):
    script = (
        "import sys\nfrom phimos.local.cards import *\n"
        f"[card] = local_cards([{mosfet(**JUNCTIONS)!r}], {AT_1V2!r}, None)\n"
        "print(card.name, *sys.modules.keys() & {'numpy', 'scipy', 'jinja2', 'typer'})"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == [nmos_card.name], done.stderr


def test_runs_at_once_fit_once_and_a_damaged_entry_is_made_again(own_cache, monkeypatch):
    fits, entry, transistor = [], fit.Fitter.entry, mosfet("nmos level=1 vto=8")
    monkeypatch.setattr(fit.Fitter, "entry", lambda *given: fits.append(1) or entry(*given))
    before = set(own_cache.glob("local/*/card.json"))
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(card_of, [transistor] * 3)
    assert (others, len(fits)) == ([first] * 2, 1)

    [path] = set(own_cache.glob("local/*/card.json")) - before
    path.write_text(path.read_text().replace("turn", "burn"))
    steps = []
    with pytest.warns(PhimosWarning, match="damaged"):
        assert local_cards([transistor], AT_1V2, lambda *step: steps.append(step)) == [first]
    assert steps == [(0, 1), (1, 1)]

    card_of(transistor, replace(AT_1V2, temp_c=28))
    assert len(fits) == 3


def test_a_fault_of_the_machine_is_a_refusal_that_is_not_kept(monkeypatch):
    transistor = mosfet("nmos level=1 vto=7")
    with monkeypatch.context() as patch:
        patch.setenv("PHIMOS_NGSPICE", "/no/such/program")
        assert "PHIMOS_NGSPICE" in card_of(transistor).refusal
    assert "do not turn on" in card_of(transistor).refusal


@pytest.mark.parametrize(
    ("sources", "analysis", "warning"),
    [
        ("vd d 0 pwl(0 0 1n 1.4)\nvb b 0 0", "tran 10p 2n", ""),
        ("id 0 d 1u\nrd d 0 1meg\nvb b 0 0", "op", ""),
        ("vd d 0 pwl(0 0 1n 2)\nvb b 0 0", "tran 10p 2n", "between two pins"),
        ("vd d 0 2\nvb b 0 0", "op", "2.00 V between two pins"),
        ("vd d 0 1\nvb b 0 0", "dc vb 0 0.8 0.1", "0.60 V of forward bias"),
    ],
)
def test_an_untested_bias_gives_one_warning(tmp_path, nmos_card, sources, analysis, warning):
    pair = "".join(f"n{name} d 0 0 b {nmos_card.name} {nmos_card.arguments}\n" for name in "xy")
    said = simulate(tmp_path, nmos_card, f"{sources}\n{pair}.control\n{analysis}")
    warnings = [line for line in said.splitlines() if "phimos: warning" in line]
    assert len(warnings) == bool(warning)
    assert all(warning in line and (" nx:" in line or " ny:" in line) for line in warnings)
