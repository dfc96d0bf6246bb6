"""The results of a search for a functional form."""

from dataclasses import dataclass
from pathlib import Path

from fitbench.kinds.equation.result import FitResult
from fitbench.kinds.equation.search.forms import SearchOutcome
from fitbench.kinds.equation.search.shared_form import SharedOutcome


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult(SearchOutcome):
    """The functional forms that a search compared, and the one that it chose.

    Attributes
    ----------
    forms : DataFrame
        It has one row for each form that was cross-validated, with its errors on fitted data and on held-out data.
    equations : dict of Equation
        The fitted equation in each of those forms.
    aads, candidates : DataFrame
        `aads` has the average absolute deviation of each data set from each form. `candidates` lists every form that
        was tried.
    best : FitResult
        The fit of the shortest form that predicts held-out data no worse than the problem's own form does.
    """

    best: FitResult

    def __repr__(self) -> str:
        return f"<SearchResult: {len(self.forms)} forms of {len(self.candidates)} tried; the best is {self.best!r}>"


@dataclass(frozen=True, eq=False, repr=False)
class SharedForm(SharedOutcome):
    """One functional form that a search found for several fluids.

    Attributes
    ----------
    terms : tuple of Term
        The terms of the form. Every coefficient n is zero, so you can give them to `Problem` as its `start`.
    fluids : DataFrame
        It has one row for each recipe. The row says whether the fluid took part in the search or only tested the form,
        and how many checks of physical shape its equation passes. `fitted` is the geometric mean of the AADs of its
        data sets, in percent. `held_out` is the same mean for the points that the recipe only compares.
    equations : list of Equation
        The fitted equation of each fluid, in the order of those rows.

    Examples
    --------
    >>> search(["a.toml", "b.toml"], judges=["c.toml"]).fluids  # doctest: +SKIP
    """

    def __repr__(self) -> str:
        return f"<SharedForm: {len(self.terms)} terms for {len(self.fluids)} fluids>"

    def save(self, folder: str | Path) -> Path:
        """Write form.toml, fluids.csv and each fluid's equation.

        Parameters
        ----------
        folder : str or Path

        Returns
        -------
        Path
            The path of form.toml. Copy its lines into a recipe to fit another fluid with this form.
        """
        from fitbench.kinds.equation.search.shared_page import write_shared_form

        return write_shared_form(self, Path(folder))
