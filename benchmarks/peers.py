"""Against the libraries that a user would otherwise take. Needs `pip install -e ".[peers]"`.

Each peer gets the same model, paths, horizon and 201 output times, with compilation left out. Its
time covers sampling alone; ours includes every summary. Its answer is printed beside ours.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import hivdash
from benchmarks.speed import simulating
from benchmarks.timing import report, seconds
from hivdash.language.converting import as_text


def diffrax_sampler(case, steps):
    """Euler-Maruyama, jitted and vmapped, in JAX's default single precision, half on each core."""
    import diffrax
    import jax
    import jax.numpy as jnp
    import lineax

    system = case.system()
    drift, start = system.drift, jnp.array(system.vector(system.start))
    moved = jnp.array(drift.entry - np.eye(6)[0])
    inflow = jnp.array(drift.recruitment * np.eye(6)[0])
    matrix, infectivity = jnp.array(drift.matrix), jnp.array(drift.infectivity)
    loadings = jnp.array(
        np.column_stack([np.full(6, system.sigma_common), np.diag(system.sigma_own)])
    )
    times = jnp.linspace(0, case["horizon"], 201)

    def path(key):
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(
                lambda t, x, _: inflow + matrix @ x + moved * x[0] * (infectivity @ x) / x.sum()
            ),
            diffrax.ControlTerm(
                lambda t, x, _: lineax.MatrixLinearOperator(x[:, None] * loadings),
                diffrax.UnsafeBrownianPath((7,), key),  # Its fastest source, for fixed steps.
            ),
        )
        return diffrax.diffeqsolve(
            terms, diffrax.Euler(), 0, case["horizon"], case["horizon"] / steps, start,
            saveat=diffrax.SaveAt(ts=times), adjoint=diffrax.ForwardMode(), max_steps=steps + 100,
        ).ys  # fmt: skip

    halves = jax.random.split(jax.random.key(1), (2, case["paths"] // 2))
    batch = jax.jit(jax.vmap(path))

    def sample():
        with ThreadPoolExecutor(2) as pool:
            return np.concatenate(list(pool.map(lambda keys: np.asarray(batch(keys)), halves)))

    return sample


def against_diffrax():
    case = hivdash.scenario("levy", jump_rate_transmission=0, jump_rate_treatment=0)
    sample = diffrax_sampler(case, 20_000)
    theirs, below = seconds(sample, 2), np.mean(sample()[:, 20, 1:].sum(axis=1) <= 1)
    for name, each in [("euler dt=0.01", case.replace(scheme="euler", dt=0.01)), ("auto", case)]:
        ours, share = (
            seconds(lambda c=each: hivdash.simulate(c)),
            hivdash.simulate(each).extinction.below[20],
        )
        detail = (
            f"{1000 * ours:.3g} ms against {theirs:.3g} s; below at 20: {share:.2f}, {below:.2f}"
        )
        report(f"levy without jumps, {name} / diffrax", theirs / ours, least=1, detail=detail)


def gillespy_sampler(case):
    """The compiled SSA solver, built once, with half of the paths on each core."""
    import gillespy2

    os.environ["PATH"] += os.pathsep + os.path.dirname(sys.executable)  # It looks there for SCons.
    v, model = case.values, gillespy2.Model("village")
    for name, stage in zip("SIA", case.spec.stages, strict=True):
        model.add_species(gillespy2.Species(name, v[f"start_{stage.key}"], mode="discrete"))
    room = f"({v['capacity']} - S - I - A)"
    reactions = [
        ({}, {"S": 1}, f"{v['recruitment']} * {room} / ({room} + 1e-9)"),
        ({"S": 1}, {"I": 1}, f"{v['tau'] * v['contacts']} * S * I / (S + I + A + 1e-9)"),
        ({"I": 1}, {"A": 1}, f"{v['delta']} * I"),
        ({"S": 1}, {}, f"{v['mu']} * S"),
        ({"I": 1}, {}, f"{v['mu']} * I"),
        ({"A": 1}, {}, f"{v['mu'] + v['alpha']} * A"),
    ]
    for number, (used, made, rate) in enumerate(reactions):
        model.add_reaction(gillespy2.Reaction(f"r{number}", used, made, propensity_function=rate))
    model.timespan(np.linspace(0, v["horizon"], 201))
    solvers = [gillespy2.SSACSolver(model) for _ in range(2)]

    def half(index):
        runs = solvers[index].run(number_of_trajectories=v["paths"] // 2, seed=index + 1)
        return [run["I"][-1] for run in runs]

    def sample():
        with ThreadPoolExecutor(2) as pool:
            return np.concatenate(list(pool.map(half, range(2))))

    return sample


def against_gillespy():
    case = hivdash.scenario("chain")
    sample = gillespy_sampler(case)
    as_typed = hivdash.scenario(hivdash.parse_model(as_text(case.spec, case.values)))
    theirs = seconds(sample, 5)
    for name, each, least in (("chain", case, 1), ("chain as text", as_typed, 20)):
        ours = simulating(each)
        shares = hivdash.simulate(each).extinction.below[-1], np.mean(sample() == 0)
        detail = (
            f"{1000 * ours:.3g} ms against {theirs:.3g} s; extinct: {shares[0]:.2f}, "
            f"{shares[1]:.2f}"
        )
        report(f"{name} / GillesPy2 SSACSolver", theirs / ours, least=least, detail=detail)


if __name__ == "__main__":
    for comparison in (against_gillespy, against_diffrax):
        try:
            comparison()
        except ModuleNotFoundError as missing:
            print(f"{missing.name} is not installed; it is in the extra `peers`.")
