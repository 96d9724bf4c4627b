"""Writes examples/simulated/: curves of the generic NMOS, with noise, to try extraction on."""

from itertools import product
from pathlib import Path

import numpy as np

from phimos import Device, read_card
from phimos.curve import bias_curve
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate

HERE = Path(__file__).parent
SIZES_UM = ((10, 10), (10, 1), (10, 0.35), (10, 0.18), (10, 0.13))
VOLTS = np.linspace(0, 1.2, 25)


def main() -> None:
    card, noise = read_card(HERE / "generic130.lib", "generic130_n"), np.random.default_rng(0)
    with Simulator() as simulator:
        for w_um, l_um in SIZES_UM:
            device = Device(w_um * 1e-6, l_um * 1e-6)
            curves = [
                bias_curve("idvg", device, "vg", vg=VOLTS, vd=vd, vb=vb)
                for vd, vb in product((0.05, 1.2), (0, -1.2))
            ]
            curves += [bias_curve("idvd", device, "vd", vd=VOLTS, vg=vg) for vg in (0.6, 0.9, 1.2)]
            lines = [
                "# SIMULATED, not measured: generic130_n of phimos, with added noise",
                f"# W = {w_um} um, L = {l_um} um, T = 27 C",
                "Vg (V),Vd (V),Vb (V),Id (A)",
            ]
            for curve in simulate(simulator, card, curves):
                current = curve["id"] * noise.normal(1, 1e-4, len(curve))
                current += noise.normal(0, 1e-12, len(curve))
                rows = zip(curve["vg"], curve["vd"], curve["vb"], current, strict=True)
                lines += ["{:.3g},{:.3g},{:.3g},{:.5g}".format(*row) for row in rows]
            path = HERE / "examples" / "simulated" / f"simulated_W{w_um}u_L{l_um}u.csv"
            path.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
