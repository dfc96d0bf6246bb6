"""fitbench against teqp, CoolProp and finite differences. Each pair must agree before it is timed."""

import json
import time
from collections.abc import Callable
from contextlib import suppress

import CoolProp.CoolProp as CP
import lmfit
import numpy as np
import teqp
from workloads import EQUATION, RECIPE, density_objective, fastest, states

import fitbench
from fitbench.formats.coolprop import write as coolprop
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.objective.objective import Point
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.regression import solver
from fitbench.regression.methods import Adapter
from fitbench.settings.recipes.read import load_recipe

NAMES = ("p", "h", "s", "cv", "cp", "w")
OUTPUTS = (CP.iP, CP.iHmolar, CP.iSmolar, CP.iCvmolar, CP.iCpmolar, CP.ispeed_sound)
SAME_COST = 1.01  # the peer may stop this far above fitbench's objective value
MOST_JACOBIANS = 200  # a round


def jacobian_vs_teqp() -> tuple[float, str]:
    built, (T, p, rho) = density_objective(1000)
    objective = built.objective
    model = built.objective.model
    assert len(model.free) == 68

    fluid = json.loads(coolprop.dumps(EQUATION))
    fluid = fluid[0] if isinstance(fluid, list) else fluid
    blocks = fluid["EOS"][0]["alphar"]
    places = [(b, i) for b, block in enumerate(blocks) for i in range(len(block["n"]))]
    fields = [(*places[one.address.index], one.address.field) for one in model.moving]
    # teqp copies and parses its whole specification for every cost, so it gets only what it reads.
    eos = {key: fluid["EOS"][0][key] for key in ("alphar", "STATES", "gas_constant", "molar_mass")}
    eos["STATES"] = {"reducing": eos["STATES"]["reducing"]}
    lean = {"EOS": [eos], "INFO": {key: fluid["INFO"][key] for key in ("NAME", "CAS", "REFPROP_NAME")}}
    specification = {"kind": "multifluid", "model": {"components": [lean], "root": "", "BIP": "", "departure": ""}}
    pointers = [f"/model/components/0/EOS/0/alphar/{b}/{field}/{i}" for b, i, field in fields]
    optimizer = teqp.paramopt.PureParameterOptimizer(specification, pointers)
    for values in zip(T, p, rho, strict=True):
        point = teqp.paramopt.PVTNoniterativePoint()
        point.T, point.p_exp, point.rho_exp, point.R, point.weight = *values, EQUATION.gas_constant, 1.0
        optimizer.add_one_contribution(point)
    x = np.array([blocks[b][field][i] for b, i, field in fields], dtype=float)

    def theirs() -> tuple[float, np.ndarray]:
        cost = optimizer.cost_function(x)
        return cost, np.array([(optimizer.cost_function(x + step) - cost) / 1e-11 for step in 1e-11 * np.eye(len(x))])

    def ours() -> solver.Linearization:
        return objective.linearize(objective.evaluate(built.point.x, built.point))

    linear = ours()
    (cost, gradient) = theirs()
    sigma = built.weights.sigma
    deviations = linear.point.residuals[:1000] * sigma
    per_parameter = np.diag(model.chain(linear.point.solution.surface))
    exact = np.sign(deviations) * sigma @ linear.jacobian[:1000] / per_parameter
    np.testing.assert_allclose(np.abs(deviations).sum(), cost, rtol=1e-8)
    np.testing.assert_allclose(exact, gradient, rtol=1e-3, atol=1e-5 * np.abs(gradient).max())
    # In turns, so that both meet the same load on the machine.
    slow, quick = np.min([(fastest(theirs, 10), fastest(ours, 10)) for _ in range(15)], axis=0)
    return slow / quick, f"teqp {1e3 * slow:.1f} ms, fitbench {1e3 * quick:.3f} ms"


def _against_coolprop(pair: int, first: np.ndarray, T: np.ndarray, ours: Callable[[], np.ndarray]) -> tuple[float, str]:
    """CoolProp's quickest route counts: one state in a loop, or its array call."""
    state = CP.AbstractState("HEOS", "R1233zd(E)")
    if pair == CP.DmolarT_INPUTS:
        state.specify_phase(CP.iphase_gas)  # spares it the phase search, which fitbench's state() does not make either
    getters = state.p, state.hmolar, state.smolar, state.cvmolar, state.cpmolar, state.speed_sound

    def loop() -> np.ndarray:
        update = state.update
        (p, h, s, cv, cp, w) = getters
        rows = []
        for a, b in zip(first.tolist(), T.tolist(), strict=True):
            update(pair, a, b)
            rows.append((p(), h(), s(), cv(), cp(), w()))
        return np.array(rows).T

    def multi() -> np.ndarray:
        key = "Dmolar|gas" if pair == CP.DmolarT_INPUTS else "P"
        outputs = ["P", "Hmolar", "Smolar", "Cvmolar", "Cpmolar", "A"]
        return np.array(CP.PropsSImulti(outputs, key, first, "T", T, "HEOS", ["R1233zd(E)"], [1.0])).T

    def batch() -> np.ndarray:
        out = np.empty((len(T), len(OUTPUTS)))
        status = np.empty(len(T), np.int32)
        state.fast_evaluate(pair, first, T, np.array(OUTPUTS, np.int32), out, status)
        return out.T

    times = {}
    for route in (loop, multi, batch):
        with suppress(ValueError, RuntimeError, NotImplementedError):  # not every route serves every backend
            np.testing.assert_allclose(ours(), route(), rtol=1e-6)
            times[route.__name__] = fastest(route, 5)
    route = min(times, key=times.__getitem__)
    quick = fastest(ours, 5)
    return times[route] / quick, f"CoolProp ({route}) {1e3 * times[route]:.0f} ms, fitbench {1e3 * quick:.1f} ms"


def props_vs_coolprop() -> tuple[float, str]:
    T, _, rho = states(100_000)

    def ours() -> list[np.ndarray]:
        state = EQUATION.state(T, rho)
        return [state[name] for name in NAMES]

    return _against_coolprop(CP.DmolarT_INPUTS, rho, T, ours)


def flash_vs_coolprop() -> tuple[float, str]:
    T, p, _ = states(100_000)

    def ours() -> list[np.ndarray]:
        state = fitbench.flash(EQUATION, T=T, p=p)
        return [state[name] for name in NAMES]

    return _against_coolprop(CP.PT_INPUTS, p, T, ours)


def _one_state_at_a_time(name: str, pair: int) -> tuple[float, str]:
    T, p, _ = states(2000)
    given = list(zip(p.tolist(), fitbench.flash(EQUATION, T=T, p=p)[name].tolist(), strict=True))
    theirs = CP.AbstractState("HEOS", "R1233zd(E)")
    their_inputs = given if name == "T" else [(other, pressure) for pressure, other in given]

    def coolprop_loop() -> list[tuple[float, ...]]:
        rows = []
        for first, second in their_inputs:
            theirs.update(pair, first, second)
            rows.append((theirs.T(), theirs.rhomolar(), theirs.hmolar(), theirs.cpmolar(), theirs.speed_sound()))
        return rows

    def our_loop() -> list[tuple[float, ...]]:
        rows = []
        flash = fitbench.flash
        for p, other in given:
            state = flash(EQUATION, T=other, p=p) if name == "T" else flash(EQUATION, h=other, p=p)
            rows.append((state.T, state.rho, state.h, state.cp, state.w))
        return rows

    np.testing.assert_allclose(our_loop(), coolprop_loop(), rtol=1e-5)
    peer, ours = np.min([(fastest(coolprop_loop, 1), fastest(our_loop, 1)) for _ in range(10)], axis=0) / len(given)
    return peer / ours, f"CoolProp {1e6 * peer:.1f} µs, fitbench {1e6 * ours:.1f} µs"


def one_state_from_T_p() -> tuple[float, str]:
    return _one_state_at_a_time("T", CP.PT_INPUTS)


def one_state_from_p_h() -> tuple[float, str]:
    return _one_state_at_a_time("h", CP.HmolarP_INPUTS)


class _Reached(Exception):
    pass


def _by_lmfit(built: Round, target: float, exact: bool) -> bool:
    """Whether lmfit reaches the target within its budget."""

    def check(point: Point) -> None:
        if point.cost <= target:
            raise _Reached

    if built.point.cost <= target:
        return True
    adapter = Adapter(built.objective, built.point, check, 10**9)
    options = {"jac": adapter.jacobian} if exact else {}
    options["max_nfev"] = MOST_JACOBIANS * (1 if exact else len(built.point.x) + 1)
    try:
        lmfit.minimize(adapter.residuals, adapter.parameters(), "least_squares", calc_covar=False, **options)
    except _Reached:
        return True
    return False


def fit_vs_finite_differences() -> tuple[float, str]:
    return _fit_vs_lmfit(exact=False)


def fit_vs_exact_lmfit() -> tuple[float, str]:
    return _fit_vs_lmfit(exact=True)


def _fit_vs_lmfit(exact: bool) -> tuple[float, str]:
    """The weights change from round to round, so both solvers get each round's objective from the same point."""
    job = prepare(load_recipe(RECIPE).spec)
    fitter = Fitter(job)
    equation = job.start
    damping = 50.0
    fitter.run(Progress(equation))  # compiles the solver
    ours = theirs = 0.0
    unfinished = 0
    for stage in fitter.stages:
        started = time.perf_counter()
        built = fitter.around(equation, stage)
        building = time.perf_counter() - started
        path = [built.point]
        enough = fitter.enough(stage is fitter.stages[-1])
        _, damping = solver.minimize(built.objective, built.point, stage.steps, enough, path.append, 2 * damping)
        equation = path[-1].solution.surface.equation
        middle = time.perf_counter()
        unfinished += not _by_lmfit(built, SAME_COST * path[-1].cost, exact)
        ours = ours + middle - started
        theirs = theirs + building + time.perf_counter() - middle
    short = f", and still short of it in {unfinished} of {len(fitter.stages)} rounds" if unfinished else ""
    return theirs / ours, f"fitbench {ours:.2f} s, lmfit {theirs:.1f} s to within 1 % of its cost{short}"
