"""The settings that name measurements, and say how a fit is to use them."""

import os
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pandas as pd
from pydantic import AliasChoices, Field

from fitbench._support.schema import (
    Positive,
    Settings,
    Several,
    Share,
    Texts,
    made_by,
    one_of,
    positive,
)
from fitbench.data.frame import FIXED_POINTS, KINDS
from fitbench.data.mixtures.frame import PROPERTIES as OF_MIXTURES
from fitbench.eos.transport import FITTED
from fitbench.observables.fluid import MEASURED

REGIONS = ("liquid", "vapor", "supercritical", "critical", "saturation", "dilute")
AnyT = Annotated[float, Field(allow_inf_nan=True), positive("T", or_open=True)]
AnyP = Annotated[float, Field(allow_inf_nan=True), positive("p", or_open=True)]


def _source(given: Any) -> pd.DataFrame | list[str]:
    paths = given if isinstance(given, list | tuple) else [given]
    if isinstance(given, pd.DataFrame):
        return given
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise ValueError(f"it must be a path, a list of paths or a DataFrame, not {given!r:.60}")
    return list(map(str, paths))


class Treatment(Settings):
    use: Literal["fit", "compare", "exclude"] | None = None
    weight: Positive | None = None
    uncertainty: Share | None = None
    thin: Annotated[int, Field(ge=2)] | None = None
    deviation: Literal["pressure", "density"] | None = None
    reason: str | None = None
    trust: bool | None = None


class Data(Treatment):
    """A source of measurements, with instructions for reading them and for using them in a fit.

    Parameters
    ----------
    source : path, list of paths or DataFrame
    columns, metadata : dict
        As for `read_data`.
    use, weight, uncertainty, trust, thin, deviation, reason
        As for `Select`.

    Examples
    --------
    >>> Data("old.csv", weight=0.5, uncertainty="0.2 %")
    Data(weight=0.5, uncertainty=0.002, source=['old.csv'])
    """

    positional = ("source",)

    source: Annotated[
        pd.DataFrame | list[str], made_by(_source), Field(validation_alias=AliasChoices("path", "source"))
    ]
    columns: dict[str, str] = {}
    metadata: dict[str, str] = {}

    if TYPE_CHECKING:  # wider than the fields, which hold what these are converted to

        def __init__(self, source: Any, **settings: Any) -> None: ...


class Select(Treatment):
    """A choice of data points, with instructions for using them in a fit.

    If several selections cover a point, a later one overrides an earlier one, except that their weights multiply.

    Parameters
    ----------
    property, dataset, kind, region, lines : one value or a list
        These choose the points. `dataset` may be a pattern such as "Mondejar*". If no data set has that name, it may
        be that of a file or a paper.
    T, p : pair of float or str
        Only points within these ranges of temperature and pressure are chosen.
    use : {"fit", "compare", "exclude"}
        Whether the points are fitted, only compared with the model, or left out. You can add a `reason`, which goes
        into the report.
    weight : float
        A factor on the weight of the points.
    uncertainty : float or str
        A relative standard uncertainty that replaces the stated one, such as 0.001 or "0.1 %".
    trust : bool
        Whether to take the stated uncertainty at its word, in the weights and in the bands. By default, fitbench
        allows for the chance that it is too small.
    thin : int
        At most this many points of each data set are fitted. The others are still compared.
    deviation : {"pressure", "density"}
        Whether the weights of p-rho-T points refer to deviations in pressure or in density.
    rename : str
        The chosen points become a separate data set with this name.

    Examples
    --------
    >>> Select(property="psat", T=(200, "250 K"), use="compare").T
    (200.0, 250.0)
    """

    property: Annotated[
        list[
            Annotated[
                str, one_of([*dict.fromkeys([*MEASURED, *FIXED_POINTS, *FITTED, "kinematic_viscosity", *OF_MIXTURES])])
            ]
        ],
        Several,
    ] = []
    dataset: Texts = []
    kind: Annotated[list[Annotated[str, one_of(KINDS)]], Several] = []
    region: Annotated[list[Annotated[str, one_of(REGIONS)]], Several] = []
    T: tuple[AnyT, AnyT] | None = None
    p: tuple[AnyP, AnyP] | None = None
    lines: Annotated[list[int], Several] = []
    rename: str | None = None

    if TYPE_CHECKING:  # wider than the fields, which hold what these are converted to

        def __init__(self, **settings: Any) -> None: ...
