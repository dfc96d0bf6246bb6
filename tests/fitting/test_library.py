import numpy as np
import pytest

import fitbench
from fitbench.fluids import Fluid
from fitbench.kinds.equation.priors import library
from fitbench.kinds.equation.priors.features import features_of
from fitbench.kinds.equation.priors.ideal_gas import estimate_ideal_gas

ENTRIES = library.others(Fluid("none of them"))


@pytest.mark.parametrize("entry", [entry for entry in ENTRIES if entry.trust][::12], ids=lambda entry: entry.name)
def test_what_is_stored_is_up_to_date(entry):
    assert entry.features == pytest.approx(features_of(entry.equation), rel=1e-6, abs=1e-9, nan_ok=True)
    failed = {check.name for check in fitbench.check_shape(entry.equation) if not check.passed}
    assert set(entry.faults) == failed - {"critical point"}


def test_every_entry_cites_its_source():
    assert all(len(entry.equation.source) > 30 for entry in ENTRIES)


def test_cp0_of_a_left_out_fluid_is_estimated_to_a_few_percent():
    errors = []
    for entry in [entry for entry in ENTRIES if entry.descriptors[1] > 1.7][::4]:
        own = entry.equation
        prior = estimate_ideal_gas(library.others(own.fluid), own.fluid, entry.acentric_factor, own.Tc, own.rhoc)
        errors.append(
            np.interp(0.8 * own.Tc, prior.T, prior.mean) * own.gas_constant / own.state(0.8 * own.Tc, 0).cp0 - 1
        )
    assert len(errors) > 15
    assert np.mean(np.abs(errors)) < 0.05
