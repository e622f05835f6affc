"""Slow, plain solutions that share no code with the engine."""

import numpy as np
from scipy import sparse
from scipy.optimize import fsolve
from scipy.signal import fftconvolve
from scipy.sparse.linalg import spsolve


def printed_equations(a, b, entry, exit_, mu, sigma, rho, guess):
    """The lower and upper trigger by fsolve on the study's Eqs. 24 and 25, as printed."""
    half = 0.5 - mu / sigma**2
    spread = (half**2 + 2 * rho / sigma**2) ** 0.5
    g0, g1 = half - spread, half + spread

    def side(q, cost, own, other):
        k1, k2 = -a / (mu - rho) * q, -b / (0.5 * (mu - sigma**2 / 4) - rho) * q**0.5
        return (q / guess[0]) ** -own * ((1 - other) * k1 + (0.5 - other) * k2 + other * cost)

    def residuals(logs):
        low, high = np.exp(logs)
        return [side(high, entry, *g) - side(low, -exit_, *g) for g in ((g1, g0), (g0, g1))]

    return np.exp(fsolve(residuals, np.log(guess)))


def policy_iteration(density, savings, switch_usd, mu, sigma, rho):
    """The best fleet [from, point] under GBM, on a birth-and-death chain in log density."""
    step, (fleets, points) = np.log(density[1] / density[0]), savings.shape
    up, down = (sigma**2 / (2 * step**2) + s * (mu - sigma**2 / 2) / (2 * step) for s in (1, -1))
    walk = sparse.diags([down, up], [-1, 1], (points, points)).tolil()
    walk[0, 0], walk[-1, -1] = down, up
    onward = sparse.kron(sparse.eye(fleets), walk / (up + down + rho)).tocsr()
    flow, here = savings.ravel() / (up + down + rho), np.arange(points)
    start = np.arange(fleets)[:, None]
    policy = np.repeat(start, points, axis=1)
    for _ in range(2000):
        rows = (policy * points + here).ravel()
        paid = switch_usd[start, policy].ravel()
        values = spsolve((sparse.eye(fleets * points) - onward[rows]).tocsc(), flow[rows] - paid)
        running = (flow + onward @ values).reshape(fleets, points)
        better = (running[None] - switch_usd[:, :, None]).argmax(axis=1)
        if (better == policy).all():
            return policy
        policy = better
    raise AssertionError("policy iteration did not settle")


def expected_gbm_saving(saving, down_at, up_at, cost, start, mu, sigma, days):
    """A trigger rule's exact mean saving, by carrying each fleet's distribution forward."""
    step = 0.0005
    x = np.arange(-24_000, 24_001) * step + np.log(start)
    shocks = np.arange(-1400, 1401) * step
    kernel = np.exp(-0.5 * ((shocks - mu + sigma**2 / 2) / sigma) ** 2)
    enters = np.clip((x - np.log(up_at)) / step + 0.5, 0, 1)
    leaves = np.clip((np.log(down_at) - x) / step + 0.5, 0, 1)
    # Far from the triggers every rule agrees, so capping the saving changes no difference.
    daily = saving(np.minimum(np.exp(x), 1000))
    mass, total = np.zeros((2, len(x))), 0.0
    mass[0, len(x) // 2] = 1
    for _ in range(days):
        entering, leaving = mass[0] * enters, mass[1] * leaves
        mass += [leaving - entering, entering - leaving]
        total += mass[1] @ daily - cost * (entering + leaving).sum()
        mass = fftconvolve(mass, kernel[None] / kernel.sum(), "same", axes=1)
    return total
