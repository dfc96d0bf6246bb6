"""The results of a search for a functional form."""

from dataclasses import dataclass
from pathlib import Path

from fitbench.kinds.equation.result import FitResult
from fitbench.kinds.equation.search.forms import SearchOutcome
from fitbench.kinds.equation.search.shared_form import SharedOutcome


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult(SearchOutcome):
    """The forms that a search compared.

    Attributes
    ----------
    forms : DataFrame
        One row a cross-validated form, with its fitted and held-out errors.
    equations : dict of Equation
    aads, candidates : DataFrame
        The fitted AADs of each form, and every form that was tried.
    best : FitResult
        The shortest form that predicts no worse than the problem's own.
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
        With every n zero, as `Problem` takes a form of your own.
    fluids : DataFrame
        One row a recipe: whether it found the form or judges it, the geometric means of its sets' AADs in percent
        (`fitted`, and `held_out` for the points that it only compares), and the checks of shape that it passes.
    equations : list of Equation
        In the same order.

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
            Of form.toml, whose lines go into a recipe.
        """
        from fitbench.kinds.equation.search.shared_page import write_shared_form

        return write_shared_form(self, Path(folder))
