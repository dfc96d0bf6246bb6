"""The tables that a new property goes into agree with each other."""

import pytest

from fitbench.eos.properties import PROPERTIES
from fitbench.observables.fluid import MEASURED
from fitbench.units import to_si
from fitbench.units.quantities import QUANTITIES


@pytest.mark.parametrize("name", MEASURED)
def test_a_fitted_property_can_be_read_and_plotted(name):
    quantity = QUANTITIES[name]
    assert quantity.at and quantity.symbol
    assert (quantity.at == "state") == (MEASURED[name].where == "state")


@pytest.mark.parametrize("name", sorted(QUANTITIES.keys() & PROPERTIES.keys()))
def test_a_state_gives_a_quantity_in_its_unit(name):
    assert to_si(1.0, PROPERTIES[name].unit, name) == 1
