"""The stand-ins in circuits that leave normal operation, against the foundries' results."""

from pathlib import Path

import pytest

# For each bench: what it prints, the foundry's value, and the factor by which ours may differ
RIGHT = {
    "sg13g2/body_diode": [("v(b)", 1.78, 1.1), ("v(c)", 0.88, 1.1)],
    "sg13g2/gate_leak": [("i(va)", -45.9e-12, 2), ("i(vb)", 159e-12, 2)],
    "gf180mcu/body_diode": [("v(b)", 0.913, 1.1)],
    "gf180mcu/forward_body": [("i(vd)", -241e-9, 1.25)],
    "sky130/charge_injection": [("step", -2.96e-3, 1.15)],
    "sky130/forward_body": [("i(vd)", -372e-9, 1.25)],
    "sky130/header_leak": [("i(vo)", 1.52e-9, 2)],
    "sky130/moscap": [("c", 735e-15, 1.1)],
    "sky130/negative_cgd": [("cgd", 0.44e-15, 1.3), ("cdg", 0.38e-15, 1.3), ("kick", -2.3e-3, 1.3)],
}


@pytest.fixture
def run_bench(alone, ngspice):
    def run(name):
        text = (Path(__file__).with_name("plane") / f"{name}.cir").read_text()
        return ngspice(text.replace("LIBDIR", str(alone / Path(name).parent)))

    return run


@pytest.mark.parametrize("name", RIGHT)
def test_the_result_is_the_foundry_s(run_bench, name):
    found = run_bench(name)
    for key, right, factor in RIGHT[name]:
        assert 1 / factor < found[key] / right < factor, key


def test_a_cold_long_transistor_has_a_positive_gds(run_bench):
    assert run_bench("sg13g2/negative_gds")["rise"] > 1
