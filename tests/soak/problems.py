"""Draws the pencil of a seed, and the problem of each turn on it. Neither depends on any answer of the solver."""
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

import models
import traps
from draws import chance, decades, phases
from problem import Problem
from spectrum import low_modes, point_above

FAMILIES = models.FAMILIES + traps.FAMILIES
TURNS = 4
TOLERANCES = [1e-3, 1e-4, 1e-4, 1e-6, 1e-8, 1e-8, 1e-8, 1e-10, 1e-12, 1e-15]


def hermitian(M):
    return (M + M.conj().T) / 2


def transformed(pencil, S, keeps_identity):
    """The same pencil in the unknowns y of x = S y."""
    def congruent(M):
        return None if M is None else hermitian(S.conj().T @ M @ S)

    return replace(pencil, A=congruent(pencil.A), B=congruent(pencil.B if keeps_identity else pencil.mass),
                   before=congruent(pencil.before),
                   given=None if pencil.given is None else S.conj().T @ pencil.given @ S)


def disguised(rng, pencil, is_complex):
    """The pencil in other scales, units, phases or order, and the names of those changes."""
    size, changes = pencil.size, []
    pencil = transformed(pencil, sp.identity(size), True)
    # Rounding would change exact values, and scales would make a stray entry more than a rounding error.
    if pencil.exact is None and pencil.given is None:
        if chance(rng, 0.15):
            spread = rng.choice([1, 3, 6])
            pencil = transformed(pencil, sp.diags(decades(rng, -spread, spread, size)), False)
            changes.append(f"scaled{spread}")
        elif chance(rng, 0.12):
            stiffness, mass = decades(rng, -15, 15, 2)
            pencil = replace(pencil, A=stiffness * pencil.A, B=mass * pencil.mass,
                             before=None if pencil.before is None else stiffness * pencil.before)
            changes.append("units")
    if chance(rng, 0.2):
        pencil = transformed(pencil, sp.identity(size, format="csr")[rng.permutation(size)], True)
        changes.append("shuffled")
    if chance(rng, 0.5 if is_complex else 0.15):
        is_complex = is_complex and pencil.exact is None
        pencil = transformed(pencil, sp.diags(phases(rng, size, is_complex)), True)
        changes.append("phases" if is_complex else "signs")
    return pencil, changes


def family_of(seed):
    return FAMILIES[seed % len(FAMILIES)]


def draw_pencil(seed, is_complex):
    """Its kind, and the pencil."""
    rng, family = np.random.default_rng(seed), family_of(seed)
    size = decades(rng, 3.5, 4.48) if chance(rng, 0.03) else 250 * 12**(rng.random()**1.5)
    pencil, changes = disguised(rng, family(rng, round(size)), is_complex)
    return "+".join([family.__name__, *changes]), pencil


def select_inside(rng, problem):
    """Asks for a target or an interval, with few enough values below it that the solver must not refuse."""
    pencil = problem.pencil
    count = round(min(40, pencil.most_pairs, pencil.rank)**rng.random())
    upper = point_above(pencil, count, rng)
    if chance(rng, 0.55):
        problem.target, problem.nev = upper, min(problem.nev, 30)
    else:
        lower = 0.0 if chance(rng, 0.3) else point_above(pencil, rng.integers(count), rng)
        if upper - lower > 1e-3 * abs(upper):
            problem.interval = lower, upper


def warm_start(rng, problem):
    pencil = problem.pencil
    count = min(problem.nev + rng.choice([0, 0, 4]), 40)
    if pencil.before is not None:
        before, origin = pencil.before, "crossed"
    elif chance(rng, 0.6):
        change = decades(rng, -6, -1) * abs(pencil.A.diagonal()) * rng.random(pencil.size)
        before, origin = pencil.A + sp.diags(change), "neighbour"
    else:
        before, origin = pencil.A, "own"
    problem.start = low_modes(replace(pencil, A=before), count + (origin == "own"), rng)
    if origin == "own" and problem.start.shape[1] > 1:
        problem.start = np.delete(problem.start, rng.integers(problem.start.shape[1]), axis=1)
    return f"start={origin}:{problem.start.shape[1]}"


def deflate(rng, problem):
    pencil, count = problem.pencil, rng.integers(1, 7)
    scales, kind = pencil.mass.diagonal().real**-0.5, rng.choice(["modes", "modes", "pinned", "pinned", "random"])
    if kind == "modes":
        problem.deflation = low_modes(pencil, count, rng)
    elif kind == "pinned":
        problem.deflation = sp.identity(pencil.size, format="csc")[:, rng.choice(pencil.size, count, False)].toarray()
    else:
        problem.deflation = scales[:, None] * rng.normal(size=(pencil.size, count))
    return f"deflation={kind}:{problem.deflation.shape[1]}"


def hide_in_shell(rng, problem):
    factor = decades(rng, -15, 15) if chance(rng, 0.5) else 1.0
    problem.preconditioning = factor * problem.pencil.A
    return f"shell={factor:.3g}"


def draw_problem(pencil, seed, turn):
    """Turn 0 asks for the smallest values from a cold start, turn 1 for others, and the rest add an aid or a shell."""
    rng = np.random.default_rng([seed, 1 + turn])
    most = min(pencil.most_pairs, 150 if pencil.size < 6000 else 40)
    problem = Problem(pencil, int((most + 1)**rng.random()), rng.choice(TOLERANCES))
    if pencil.exact is not None:
        return problem
    if turn == 1 or turn > 1 and chance(rng, 0.25):
        select_inside(rng, problem)
    if turn == 2:
        problem.remark = warm_start(rng, problem)
    elif turn == 3 and pencil.given is None:
        can_deflate = pencil.rank == pencil.size
        problem.remark = (deflate if can_deflate and chance(rng, 0.6) else hide_in_shell)(rng, problem)
    return problem
