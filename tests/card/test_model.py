"""Any library's transistor as a `Model`."""

import re
from contextlib import nullcontext
from pathlib import Path

import pytest

from phimos import Card, Device, InputError, sweep
from phimos.card.model import Model, open_model, open_section
from phimos.jobs.cards import chosen_models

CASES = Path(__file__).parent / "cases"
BINS = """\
.model core.0 nmos level=54 lmin=0.1u lmax=1u wmin=0.1u wmax=100u vth0={0.4+shift}
.model core.1 nmos level=54 lmin=1u lmax=100u wmin=0.1u wmax=100u vth0={0.6+shift}
"""
LIBRARY = """\
.lib tt
.option scale=1u reltol=0.1
.param shift=0
.include "parts/fets.inc"
.endl
.lib ss
.param shift=0.1
.endl
"""
FETS = """\
.include bins.inc
.subckt fet d g s b w=1 l=1
.param ng=1
m1 d g s b core w={w} l={l} nf={ng}
.ends
.subckt load a b
r1 a b 1k
.ends
"""


@pytest.fixture
def library(saved):
    saved(BINS, "parts/bins.inc")
    saved(FETS, "parts/fets.inc")
    return saved(LIBRARY)


@pytest.fixture
def current_a(ngspice):
    def run(lines):
        said = ngspice(f"{lines}\nvd d 0 1", "op", "print i(vd)")
        return -float(re.search(r"i\(vd\) = (\S+)", said)[1])

    return run


def diode(model, device):
    return model.netlist + model.instance("1", ["d", "d", "0", "0"], device)


@pytest.mark.parametrize("name", ["fet", "core"])
@pytest.mark.parametrize("l_um", [0.5, 2])
def test_a_model_gives_the_current_of_a_netlist(library, current_a, name, l_um):
    expected = current_a(f".lib {library} tt\nx1 d d 0 0 fet w=4 l={l_um} ng=2")
    model = open_model(library, "tt", name)
    assert current_a(diode(model, Device(4e-6, l_um * 1e-6, nf=2))) == pytest.approx(expected)
    assert "reltol" not in model.netlist


def test_parameters_can_be_changed(library, current_a):
    model, device = open_model(library, "tt", "FET"), Device(1e-6, 2e-6)
    slow = model.with_parameters(shift=0.1)
    assert current_a(diode(slow, device)) < 0.8 * current_a(diode(model, device))


def test_switches_come_from_the_design_file_beside_a_library(saved, current_a):
    path = saved(BINS, "foundry.ngspice")
    design = saved("* switches\n.param\n+ shift=0\n", "design.ngspice")
    model = open_model(path)
    assert design in model.files
    assert current_a(diode(model, Device(1e-6, 2e-6))) > 0
    assert design not in open_model(saved(f".param shift=1\n{BINS}", "own.ngspice")).files


@pytest.mark.parametrize(
    ("section", "device", "message"),
    [
        (None, "fet", "choose one with --section: tt, ss"),
        ("tt", None, "several models in section tt; name one of: core, fet"),
        ("tt", "fat", "no model 'fat' in section tt; name one of: fet"),
        ("tt", "load", "load is not a transistor"),
        ("ss", None, "no transistor's .model or .subckt in section ss"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(library, section, device, message):
    with pytest.raises(InputError, match=message):
        chosen_models(library, device, section=section)


def test_an_argument_that_a_subcircuit_lacks_is_refused(library):
    with pytest.raises(InputError, match="fet has no argument 'ad'"):
        diode(open_model(library, "tt", "fet"), Device(1e-6, 1e-6, ad_m2=1e-12))


def test_a_file_and_its_card_in_memory_are_the_same_transistor(saved, current_a):
    circuit = "title\n.model n phimos tox=3n\n.option scale=1u\nvd d 0 5\n.temp 80\n.op\n.end"
    [model], device = chosen_models(saved(circuit), None), Device(1e-6, 1e-6)
    assert model.path and model.card == Card("n", {"tox": 3e-9})
    expected = current_a(diode(Model.of_card(model.card), device))
    assert current_a(diode(model, device)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("head", "line", "is_reached"),
    [
        ("", "n1 d g s b p w=1u l=1u", False),
        ("m=1", "n1 d g s b p w=1u l=1u", False),
        ("m=1", "m1 d g s b q w=1u l=1u", False),
        ("", "x1 d g s b myfet", False),
        ("m=1", "n1 d g s b p w=1u l=1u m={m}", True),
        ("m=1", ".param k={2*m/2}\nn1 d g s b p w=1u l=1u m=k", True),
        ("", "m1 d g s b q w=1u l=1u", True),
    ],
)
def test_a_multiplier_that_would_be_lost_is_refused(saved, current_a, head, line, is_reached):
    own = f".model p phimos\n.model q nmos\n.subckt s d g s b w=1u l=1u {head}\n{line}\n.ends"
    model = open_model(saved(f'.include "{CASES}/wrapper_without_m.lib"\n{own}'), device="s")
    one, four = (current_a(f"{model.netlist}x1 d d 0 0 s m={m}") for m in (1, 4))
    assert four == pytest.approx(one * (4 if is_reached else 1), rel=1e-6)
    with nullcontext() if is_reached else pytest.raises(InputError, match="m= does not reach"):
        assert current_a(diode(model, Device(1e-6, 1e-6, m=4))) == pytest.approx(four)


@pytest.mark.parametrize(("folder", "expected_a"), [(".", 40.5e-6), ("lib", 12.5e-6)])
def test_an_include_is_looked_for_in_the_working_folder_first(monkeypatch, folder, expected_a):
    monkeypatch.chdir(CASES / "include_order" / folder)
    path = CASES / "include_order/lib/main.lib"
    [curve] = sweep("idvg", path, Device(1e-6, 1e-6), vd=1.2, vg=[1.1, 1.2])
    assert curve["id"][-1] == pytest.approx(expected_a, rel=1e-4)


@pytest.mark.parametrize("between", [" ", "\n.option "], ids=["one line", "two lines"])
def test_an_option_given_twice_has_the_value_that_ngspice_takes(ngspice, saved, between):
    options = f".option scale=1u tnom=30 defl=3{between}scale=2u tnom=50 defl=5\n"
    ours = open_section(saved(options), None).model_options()
    circuit = "m1 a a 0 0 n w=1\nv1 a 0 1\n.model n nmos level=1"
    reports = [
        re.findall(r"^@.*", ngspice(text + circuit, "op", "print @m1[w] @m1[l] @n[tnom]"), re.M)
        for text in (options, "".join(f".option {name}={ours[name]}\n" for name in ours))
    ]
    assert len(reports[0]) == 3
    assert reports[1] == reports[0]
