from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from fitbench.correlations.ancillaries import fit_ancillaries
from fitbench.eos.terms import Term
from fitbench.errors import ConvergenceError, InputError
from fitbench.formats.load import load_equation

ZDE = load_equation("r1233zde-akasaka2022")


def test_they_beat_the_published_ones_with_no_more_terms():
    T = np.arange(166.0, 439.0)
    published = [("P", 0, 4, 0.0056), ("Dmolar", 0, 5, 0.0081), ("Dmolar", 1, 6, 0.040)]
    for line, (key, x, terms, aad) in zip(fit_ancillaries(ZDE), published, strict=True):
        found = 100 * np.abs(1 - line(T) / PropsSI(key, "T", T, "Q", x, "R1233zd(E)")).mean()
        assert len(line.n) <= terms
        assert found < aad
        assert line.aad == pytest.approx(found, rel=0.2)
        assert line(line.Tc) == line.critical_value


def test_the_number_of_terms_can_be_set():
    assert [len(line.t) for line in fit_ancillaries(ZDE, (3, 2, 8))] == [3, 2, 8]
    with pytest.raises(InputError, match="2 to 10"):
        fit_ancillaries(ZDE, (1, 5, 6))


def test_an_equation_without_two_phases():
    with pytest.raises(ConvergenceError, match="no saturation line"):
        fit_ancillaries(replace(ZDE, terms=(Term(0.1, 0, 1),)))
