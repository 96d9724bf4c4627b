"""Stand-ins for other processes: curves from ngspice's own models, which phimos did not shape."""

from itertools import product

import numpy as np
import pytest

from phimos.spice.simulator import Run, Simulator


@pytest.fixture
def foreign_data(tmp_path_factory):
    """Writes one CSV for each (W, L, temperature) of a built-in `model`, with 2 pA of noise."""
    simulator = Simulator()

    def write(model, supply_v, devices):
        folder, noise = tmp_path_factory.mktemp("foreign"), np.random.default_rng(1)
        full, step = supply_v, supply_v / 30
        sweeps = [
            (f"dc vg 0 {full} {step}", vd, 0, vb)
            for vd, vb in product((np.copysign(0.1, full), full), (0, -0.4 * full, -0.8 * full))
        ]
        sweeps += [(f"dc vd 0 {full} {step}", 0, share * full, 0) for share in (0.4, 0.6, 0.8, 1)]
        for w_um, l_um, temp_c in devices:
            runs = [
                Run(
                    f"foreign\n.model m {model}\n.temp {temp_c}\n.option gmin=1e-15 reltol=1e-6\n"
                    f"m1 d g 0 b m w={w_um}u l={l_um}u\nvd d 0 {vd}\nvg g 0 {vg}\nvb b 0 {vb}",
                    [command],
                )
                for command, vd, vg, vb in sweeps
            ]
            rows = np.hstack(
                [[r["g"], r["d"], r["b"], -r["vd#branch"]] for r in simulator.run(runs)]
            )
            rows[3] += noise.normal(0, 2e-12, rows.shape[1])
            path = folder / f"W{w_um}u_L{l_um}u_{temp_c}C.csv"
            np.savetxt(path, rows.T, "%.7g", ",", header="Vg,Vd,Vb,Id", comments="")
        return folder

    with simulator:
        yield write
