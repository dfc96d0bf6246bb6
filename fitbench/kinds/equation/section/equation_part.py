"""The equation itself: where it comes from, its coefficients, its fixed points and its ancillary equations."""

import math
from itertools import zip_longest

from fitbench import __version__
from fitbench._support.wording import with_uncertainty
from fitbench.correlations.ancillaries import fit_ancillaries
from fitbench.data.frame import HANDBOOK
from fitbench.eos.properties import vapor_pressure_slope
from fitbench.errors import ConvergenceError
from fitbench.formats.latex import write as coefficients
from fitbench.formats.latex.tables import Latex, LatexTable
from fitbench.formats.latex.text import latex_prose
from fitbench.formats.latex.write import latex_number
from fitbench.formats.parts.estimates import remarks
from fitbench.kinds.equation.section.draft import Draft, named, table, to_two_digits
from fitbench.report.blocks import counted
from fitbench.units import ATMOSPHERE

MOLAR_DENSITY = "mol/dm$^3$"
CALCULATED = "calculated from the equation"
# By name: what it is, its symbol, its unit, and the size of that in molar SI.
FIXED_POINTS = {
    "Tc": ("Critical temperature", r"$T_\mathrm{c}$", "K", 1.0),
    "pc": ("Critical pressure", r"$p_\mathrm{c}$", "MPa", 1e6),
    "rhoc": ("Critical density", r"$\rho_\mathrm{c}$", MOLAR_DENSITY, 1e3),
    "Ttriple": ("Triple-point temperature", r"$T_\mathrm{tp}$", "K", 1.0),
    "ptriple": ("Triple-point pressure", r"$p_\mathrm{tp}$", "Pa", 1.0),
    "rhotriple": ("Liquid density at the triple point", r"$\rho'_\mathrm{tp}$", MOLAR_DENSITY, 1e3),
    "Tb": ("Normal boiling point", r"$T_\mathrm{b}$", "K", 1.0),
}
FORM = r"""The molar Helmholtz energy $a$ at the temperature $T$ and the molar density $\rho$ is the sum of an ideal-gas
part and a residual part,
\begin{equation}
\frac{a(T,\rho)}{RT} = \alpha^\circ(\tau,\delta) + \alpha^\mathrm{r}(\tau,\delta), \qquad
\tau = \frac{T_\mathrm{r}}{T}, \qquad \delta = \frac{\rho}{\rho_\mathrm{r}},
\label{eq:helmholtz}
\end{equation}"""
ANCILLARY_FORMS = r"""\begin{equation}
\ln\frac{p_\mathrm{s}}{p_\mathrm{c}} = \frac{T_\mathrm{c}}{T}\sum_i n_i\theta^{t_i}, \qquad
\frac{\rho'}{\rho_\mathrm{c}} = 1 + \sum_i n_i\theta^{t_i}, \qquad
\ln\frac{\rho''}{\rho_\mathrm{c}} = \frac{T_\mathrm{c}}{T}\sum_i n_i\theta^{t_i},
\label{eq:ancillaries}
\end{equation}"""
ANCILLARY_SYMBOLS = (r"p_\mathrm{s}", r"\rho'", r"\rho''")
ACENTRIC_DECIMALS = 4


def _origin(draft: Draft) -> str:
    fit = draft.fit
    fluid = named(fit.equation.fluid.name)
    source = f"fitbench {__version__}, a workbench for fitting Helmholtz equations of state (computer program)"
    program = rf"fitbench~\cite{{{draft.references.key('fitbench', source)}}}"
    if fit.is_unchanged:
        return (
            f"The existing equation of state for {fluid}, {draft.references.of_equation(fit.equation)}, was tested "
            f"against the data below with {program}. An update to those data was tried, and its verdict was "
            f"``{latex_prose(fit.verdict)}''. {latex_prose(fit.reason)} The equation is therefore given here "
            "unchanged, and none of these data were fitted for it in this work."
        )
    if not fit.previous:
        sentences = [f"An equation of state for {fluid} was fitted with {program}."]
    else:
        previous = draft.references.of_equation(fit.previous)
        how = "updated" if fit.verdict else "refitted"
        sentences = [f"The previous equation of state for {fluid}, {previous}, was {how} with {program}."]
    if fit.verdict:
        sentences.append("It stood in for the data that it had been fitted to.")
        sentences.append(latex_prose(fit.reason))
    if fit.is_held:
        sentences.append(
            "Away from the data, the fit was held to values calculated from an earlier equation. "
            "They are not measurements, and appear in no table or figure."
        )
    if fit.status != "converged":
        sentences.append(r"\textbf{The fit did not converge, and these are the results of its last step.}")
    return " ".join(sentences)


def equation_part(draft: Draft) -> list[str]:
    equation = draft.fit.equation
    name = "the equation of state"
    residual = coefficients.residual_tables(equation, name) + coefficients.formula_tables(equation, name)
    terms = counted(len(equation.terms) + len(equation.formulas), "term")
    last = rf" to~\ref{{tab:residual-{len(residual)}}}" if len(residual) > 1 else ""
    text = (
        f"{FORM}\n"
        rf"with $T_\mathrm{{r}}$ = {latex_number(float(equation.T_reducing))}~K, "
        rf"$\rho_\mathrm{{r}}$ = {latex_number(float(equation.rho_reducing))}~mol/m$^3$ and "
        rf"$R$ = {latex_number(float(equation.gas_constant))}~J/(mol~K). "
        rf"The molar mass is {latex_number(1e3 * equation.molar_mass, 9)}~g/mol. "
        rf"Table~\ref{{tab:ideal}} gives the ideal-gas part, and Table{'s' * bool(last)}~\ref{{tab:residual-1}}{last} "
        rf"the {terms} of the residual part. The coefficients are printed with every digit, which implies no accuracy. "
        rf"Table~\ref{{tab:check}} has values with which to check a program. "
        f"The stated range of the equation is {equation.T_min:.5g} to {equation.T_max:.5g}~K, "
        f"at pressures up to {equation.p_max / 1e6:.4g}~MPa."
    )
    return [
        r"\subsection{The equation of state}",
        _origin(draft),
        text,
        table("ideal", coefficients.ideal_table(equation, name)),
        *(table(f"residual-{number}", one) for number, one in enumerate(residual, 1)),
        table("check", coefficients.check_table(equation, name)),
    ]


def _row(name: str, value: float, U: float, origin: str, cite: str = "") -> list[str]:
    label, symbol, unit, size = FIXED_POINTS[name]
    digits = with_uncertainty(value / size, U / size)
    if 0 < value / size < 1e-3:
        digits = latex_number(value / size, 2), latex_number(U / size, 1) if U > 0 else ""
    return [label, Latex(symbol), *digits, Latex(unit), origin, Latex(cite)]


def _given_rows(draft: Draft) -> list[list[str]]:
    points = draft.fit.points
    rows = []
    for name, point in draft.fit.fixed_points.items():
        own = points[points["property"] == name]
        used = own[[source in point["source"] for source in own["source"]]] if len(own) else own
        used = used if name == "Ttriple" else used[used["use"] == "fitted"]
        origin = point["source"]
        if len(used):
            kind = "handbook" if (used["source"] == HANDBOOK).all() else "reported"
            origin = f"{'median of' if name == 'Ttriple' else 'fitted to'} {kind} values"
        rows.append(_row(name, point["value"], point["U"], origin, draft.references.of_points(used)))
    return rows


def _calculated_rows(draft: Draft) -> list[list[str]]:
    equation = draft.fit.equation
    band = draft.fit.uncertainty.band
    rows = []
    if triple := draft.fit.fixed_points.get("Ttriple"):
        T = triple["value"]
        line = equation.saturation(T)
        if line.p > 0:
            rows.append(_row("ptriple", float(line.p), band("psat", T, absolute=True), CALCULATED))
            rows.append(_row("rhotriple", float(line.liquid.rho), band("rho_liquid", T, absolute=True), CALCULATED))
    Tb = float(equation.saturation_temperature(ATMOSPHERE))
    if Tb >= equation.T_min:  # carbon dioxide sublimes instead
        U = band("psat", Tb, absolute=True) / vapor_pressure_slope(*equation.saturation(Tb))
        rows.append(_row("Tb", Tb, float(U), CALCULATED))
    if math.isfinite(omega := equation.acentric_factor):
        rows.append(["Acentric factor", Latex(r"$\omega$"), _acentric(draft, omega), "", "", CALCULATED, ""])
    return rows


def _acentric(draft: Draft, omega: float) -> Latex:
    """The errors of Tc, pc and the vapor pressure are correlated, so they only decide where its digits end."""
    equation = draft.fit.equation
    of_psat = draft.fit.uncertainty.band("psat", 0.7 * equation.critical.T) / 100
    of_pc = draft.fit.fixed_points.get("pc", {}).get("U", math.nan) / equation.critical.p
    U = max(of_psat, of_pc if of_pc > 0 else 0) / math.log(10)
    decimals = len(with_uncertainty(omega, U)[0].partition(".")[2])
    return Latex(f"${omega:.{min(decimals, ACENTRIC_DECIMALS)}f}$")


def fixed_points_part(draft: Draft) -> list[str]:
    text = (
        r"Table~\ref{tab:fixed} lists the fixed points. The critical point is that of the equation itself. "
        r"The normal boiling point is the saturation temperature at 101.325~kPa, and the acentric factor is "
        r"$\omega = -1 - \log_{10}(p_\mathrm{s}/p_\mathrm{c})$ with the vapor pressure $p_\mathrm{s}$ at "
        r"$0.7\,T_\mathrm{c}$. "
    )
    caption = (
        f"Fixed points of {named(draft.fit.equation.fluid.name)}. $U$ is the expanded uncertainty ($k=2$), where one "
        "was estimated."
    )
    if "Ttriple" in draft.fit.fixed_points:
        caption += r" At the triple point, it takes $T_\mathrm{tp}$ as exact for the pressure and the density."
    header = ["Quantity", "Symbol", "Value", Latex("$U$"), "Unit", "Origin", "Ref."]
    rows = _given_rows(draft) + _calculated_rows(draft)
    if not any(row[-1] for row in rows):
        header = header[:-1]
        rows = [row[:-1] for row in rows]
    return [
        r"\subsection{Fixed points and ancillary equations}",
        text + " ".join(remarks(draft.fit.equation)),
        table("fixed", LatexTable(caption, header, rows, "llrrlll"[: len(header)])),
        *_ancillaries(draft),
    ]


def _ancillaries(draft: Draft) -> list[str]:
    try:
        lines = fit_ancillaries(draft.fit.equation)
    except ConvergenceError:
        return ["The equation has no saturation line to which ancillary equations could be fitted."]
    text = (
        "Saturated states follow from the equation of state by Maxwell's conditions. For starting values and quick "
        r"estimates, the vapor pressure and the densities $\rho'$ and $\rho''$ of the saturated liquid and vapor are "
        f"approximated by\n{ANCILLARY_FORMS}\n"
        rf"with $\theta = 1 - T/T_\mathrm{{c}}$ and the coefficients of Table~\ref{{tab:ancillaries}}. "
        "They were fitted to values calculated from the equation of state, and not to measurements."
    )
    caption = (
        r"Coefficients of the ancillary equations~(\ref{eq:ancillaries}), for use with "
        rf"$T_\mathrm{{c}}$ = {latex_number(lines.p.Tc, 8)}~K, "
        rf"$p_\mathrm{{c}}$ = {latex_number(lines.p.critical_value / 1e6, 8)}~MPa and "
        rf"$\rho_\mathrm{{c}}$ = {latex_number(lines.rho_liquid.critical_value / 1e3, 8)}~{MOLAR_DENSITY}. "
        "The last two rows are the average and the largest absolute deviation from the equation of state, "
        rf"from {lines.p.T_min:.5g}~K to $0.998\,T_\mathrm{{c}}$."
    )
    header = [Latex("\n$i$")]
    for symbol in ANCILLARY_SYMBOLS:
        header += [Latex(f"${symbol}$\n$n_i$"), Latex("\n$t_i$")]
    columns = [column for line in lines for column in (line.n, line.t)]
    rows: list[list[str]] = [[str(i), *map(latex_number, row)] for i, row in enumerate(zip_longest(*columns), 1)]
    rows.append(["AAD / %", *(cell for line in lines for cell in (to_two_digits(line.aad), ""))])
    rows.append(["Largest / %", *(cell for line in lines for cell in (to_two_digits(line.maximum), ""))])
    return [text, table("ancillaries", LatexTable(caption, header, rows, "lrlrlrl"))]
