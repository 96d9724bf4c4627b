"""The noise checks of `verify` see every source that the compiled model has."""

from dataclasses import replace

import numpy as np

from phimos.verify.equations.analyses import FLOOR_A2_HZ, NOISE_GAIN_OHM
from phimos.verify.equations.cases import CASES
from phimos.verify.equations.trial import LEAST_WEIGHT, Trial


def test_each_source_is_a_clear_share_of_some_density_that_is_checked(simulator):
    runs = [
        replace(run, commands=[command, "setplot noise1"], vectors=())
        for case in CASES
        if case.name.startswith("every effect,")
        for run in Trial(case).runs[-1:]
        for command in run.commands
    ]
    shares = {}
    for result in simulator.run(runs):
        for name, volts in result.vectors.items():
            if name.startswith("onoise_n") and name.count("_") > 1:
                *owner, source = name.split("_", 2)
                total = np.maximum(result["_".join(owner)] ** 2, FLOOR_A2_HZ * NOISE_GAIN_OHM**2)
                shares[source] = max(shares.get(source, 0), np.max(volts**2 / total))
    assert len(shares) >= 17
    assert {name: share for name, share in shares.items() if share < LEAST_WEIGHT * 1e-6} == {}
