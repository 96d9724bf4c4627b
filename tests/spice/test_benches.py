"""The benches around a stand-in module, whose currents and charges are known in closed form."""

import numpy as np
import pytest

from phimos import Card, Device, SimulationError
from phimos.curve import PINS, Curve, bias_curve
from phimos.spice import benches
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.tools.compile import compile_source

DEVICE = Device(1e-6, 1e-6)
PLAIN = Card("plain", {})
INSTANCE = "\n".join(
    f'(* type="instance" *) parameter real {name} = 0;'
    for name in DEVICE.instance_parameters()
    if name != "m"
)
MODULE = f"""
`include "disciplines.vams"
module phimos(d, g, s, b);
inout d, g, s, b;
electrical d, g, s, b, di, si;
{INSTANCE}
parameter integer type = 1;
parameter integer corsrd = 0;
parameter real tox = 0;
parameter real nsubc = 0;
(* desc="product of card and instance values", units="1" *) real product;
(* desc="temperature", units="K" *) real kelvin;
(* desc="gate voltage", units="V" *) real vgs;
real spin;
analog begin
  kelvin = $temperature;
  product = tox * nsubc * w;
  vgs = V(g, s);
  spin = 0;
  while (V(b, s) == 7 && spin >= 0) spin = sin(spin) + 1;
  if (V(b, s) == 8) spin = ln(-V(b, s));
  if (corsrd) begin
    I(d, di) <+ 100 * V(d, di);
    I(s, si) <+ 100 * V(s, si);
  end else begin
    V(d, di) <+ 0;
    V(s, si) <+ 0;
  end
  I(di, si) <+ 1e-3 * ln(1 + exp(30 * V(g, si) - 15)) * tanh(5 * V(di, si)) + spin;
  I(di, b) <+ $simparam("gmin", 0) * V(di, b);
  I(g, di) <+ ddt(1e-15 * V(g, s) * V(g, s) + 3e-15 * V(b, s));
end
endmodule
"""


def channel_a(vgs, vds):
    return 1e-3 * np.log1p(np.exp(30 * vgs - 15)) * np.tanh(5 * vds)


@pytest.fixture(scope="module")
def stand_in():
    with Simulator(compile_source(MODULE, "stand_in")) as simulator:
        yield simulator


@pytest.mark.parametrize("corsrd", [0, 1])
def test_currents_are_exact_at_scattered_biases(stand_in, corsrd):
    vd, vg, vs, vb = np.random.default_rng(1).uniform(-1.5, 1.5, (4, 900))
    vd[::7] = vs[::7]
    curve = bias_curve("idvg", DEVICE, "vg", vd=vd, vg=vg, vs=vs, vb=vb)
    [result] = simulate(stand_in, PLAIN.updated(corsrd=corsrd), [curve])
    exact = np.zeros(len(vg))
    for _ in range(20):
        drop = corsrd * exact / 100
        exact = channel_a(vg - vs - drop, vd - vs - 2 * drop)
    np.testing.assert_allclose(result["id"], exact, rtol=1e-9, atol=1e-18)
    np.testing.assert_allclose(result["is"], -exact, rtol=1e-9, atol=1e-18)
    np.testing.assert_allclose(result["ib"], 0, atol=1e-24)


def test_steps_below_ngspices_tolerances_are_resolved(stand_in):
    vg = 0.4 + 1e-10 * np.arange(9) ** 4
    [result] = simulate(stand_in, PLAIN, [bias_curve("idvg", DEVICE, "vg", vg=vg, vd=1)], ["vgs"])
    np.testing.assert_allclose(result["vgs"], vg, rtol=1e-14)
    np.testing.assert_allclose(result["id"], channel_a(vg, 1), rtol=1e-12)


def test_curves_keep_their_order_device_and_length(stand_in):
    devices = [Device(1e-6, 1e-6, temp_c, m=m) for temp_c, m in [(-40, 1), (125.5, 3), (-40, 1)]]
    curves = [
        bias_curve("idvg", device, "vg", vg=np.linspace(0.3, 1, points), vd=0.1)
        for points in (1, 0, 5)
        for device in devices
    ]
    for curve, result in zip(curves, simulate(stand_in, PLAIN, curves, ["kelvin"]), strict=True):
        np.testing.assert_allclose(result["id"], curve.device.m * channel_a(curve["vg"], 0.1))
        np.testing.assert_allclose(result["kelvin"], curve.device.temp_c + 273.15, rtol=1e-14)


def test_values_reach_the_model_at_full_precision(stand_in):
    card = PLAIN.updated(tox=np.pi * 1e-9, nsubc=np.e * 1e17)
    curve = bias_curve("idvg", Device(1e-6 / 3, 1e-6), "vg")
    [result] = simulate(stand_in, card, [curve], ["product"])
    np.testing.assert_allclose(result["product"], 100 * np.pi * np.e / 3, rtol=1e-14)


def test_capacitances_have_the_documented_signs(stand_in):
    vg = np.linspace(0.5, 1.5, 12)
    biases = bias_curve("cv", DEVICE, "vg", vg=vg, vd=0.3, vs=0.2).columns
    curve = Curve("cv", DEVICE, "vg", biases, meter=("g", "ds"))
    [result] = simulate_capacitances(stand_in, PLAIN, [curve])
    cgg = 2e-15 * (vg - 0.2)
    expected = {"cgg": cgg, "cgb": -3e-15, "cgs": cgg + 3e-15}
    expected |= {"cdg": cgg, "cdb": 3e-15, "cds": -cgg - 3e-15, "c": cgg}
    for name in ["c", *(f"c{i}{j}" for i in PINS for j in PINS)]:
        np.testing.assert_allclose(result[name], expected.get(name, 0), atol=1e-26, err_msg=name)
    gm = (channel_a(vg - 0.2 + 1e-6, 0.1) - channel_a(vg - 0.2 - 1e-6, 0.1)) / 2e-6
    np.testing.assert_allclose(result["ydg"], gm, rtol=1e-7)


@pytest.mark.parametrize(
    ("vb", "cause"),
    [(7, "did not finish"), (8, "did not converge|not finite")],
    ids=["hang", "nan"],
)
def test_a_failure_names_the_bias(stand_in, monkeypatch, vb, cause):
    monkeypatch.setattr(benches, "TIME_LIMIT_S", 2.0)
    curve = bias_curve("idvg", DEVICE, "vg", vg=[0, 0.1, 0.2, 0.3], vd=1, vb=[0, 0, vb, 0])
    message = rf"plain, 1/1 µm, 27 °C, at vd=1, vg=0.2, vs=0, vb={vb}: .*({cause})"
    with pytest.raises(SimulationError, match=message):
        simulate(stand_in, PLAIN, [curve])
    assert simulate(stand_in, PLAIN, [curve.select(slice(2))])[0]["id"][1] > 0
