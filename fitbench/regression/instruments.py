"""Which measurements come from a reference instrument, by the method that their paper names.

Reference equations rest on magnetic-suspension densimeters, which weigh a sinker, and on acoustic resonators. Both need
no calibration fluid, so their uncertainty budgets can be complete. A paper that uses one has usually taken the same
care with its other results, such as the vapor pressures from the same cell.
"""

import re

import numpy as np

from fitbench._support.arrays import Array
from fitbench.regression.sample import Sample

# In ThermoML's words, in the codes of its older files, and as people write them.
REFERENCE_METHOD = re.compile(
    r"magnetic.suspension|\b(one|two|single|dual|double).sinker|sinker densi|^MS(ONE|TWO)$"
    r"|(spherical|cylindrical).*(resonan|resonator)|^(SP|CY)RES$|(dual|multiple).path",
    re.IGNORECASE,
)


def _by_reference_method(sample: Sample) -> Array:
    methods = sample.column("method", object)[sample.sets[:-1]]
    return np.array([bool(REFERENCE_METHOD.search(method)) for method in methods])[sample.set_of_point]


def of_reference_papers(sample: Sample) -> Array:
    """The measured sets that state an uncertainty, of the papers that name such a method."""
    sources = sample.column("source", object)
    papers = set(sources[_by_reference_method(sample)])
    if not papers:
        return np.zeros(len(sources), bool)
    states_one = sample.mean(sample.u > 0) > 0.5
    return np.array([source in papers for source in sources]) & states_one & ~(sample.calculated | sample.simulated)


def uncontested(sample: Sample) -> Array:
    """The sets of reference instruments within whose ranges of T and value no other laboratory has a point."""
    found = _by_reference_method(sample) & of_reference_papers(sample)
    T = sample.column("T")
    for own in sample.by_dataset.values():
        if found[own[0]]:
            others = sample.by_property[sample.property[own[0]]]
            others = others[sample.laboratory_of_point[others] != sample.laboratory_of_point[own[0]]]
            inside = [(x[own].min() <= x[others]) & (x[others] <= x[own].max()) for x in (T, sample.value)]
            found[own] = not np.any(inside[0] & inside[1] & ~sample.fixed_sigma[others])
    return found
