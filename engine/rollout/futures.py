"""Three rules for when to start, followed on the same simulated futures.

now         starts every site as soon as that is allowed
break_even  starts a site when the net present value of doing so first turns positive
optimal     starts it when that value beats the value of waiting

All sites share the cost of drones. Their demands are correlated as zones' are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.rollout.operation import Operation
from fleetswitch.engine.rollout.option import Option, Terms

RULES = ("now", "break_even", "optimal")
CELLS_PER_BATCH = 100_000


@dataclass(frozen=True)
class Futures:
    """Years run from 0 to the horizon, which has nothing but resale. Money is undiscounted."""

    npv_usd: Floats  # [rule, path]
    capital_usd: Floats  # [rule, year, path]: starting sites
    renewal_usd: Floats  # likewise: re-equipping them, less resale
    saving_usd: Floats
    started: Floats  # [rule, year, site]: the chance of having started by the year's end
    site_npv_usd: Floats  # [rule, site]
    site_capital_usd: Floats  # [rule, site]: the mean outlay on a start, where there is one
    flying: Floats  # [year, zone]: the chance that it has drones, under the optimal rule


def simulate_futures(
    terms: Terms,
    operation: Operation,
    option: Option,
    site_of_zone: Ints,
    paths: int,
    seed: int,
    budget_usd_per_year: float,
) -> Futures:
    rollout, sites = terms.scenario.rollout, len(option.value_usd)
    per_year, rules = rollout.reviews_per_year, len(RULES)
    npv, (capital, renewal, saving) = (
        np.zeros((rules, paths)),
        np.zeros((3, rules, rollout.years + 1, paths)),
    )
    started, flying = (
        np.zeros((rules, rollout.years, sites)),
        np.zeros((rollout.years, len(site_of_zone))),
    )
    site_npv, site_capital = np.zeros((2, rules, sites))
    has_started = np.zeros((rules, paths, sites), bool)
    left_usd, vans = np.zeros((2, paths, sites), np.float32)
    size = CELLS_PER_BATCH // sites + 1

    for step, (demand, cost) in enumerate(_nodes(terms, paths, sites, seed)):
        year, discount = step // per_year, terms.discount**step
        running, visits = terms.running(operation, step), []
        for rows in (slice(first, first + size) for first in range(0, paths, size)):
            state = (demand[rows] * len(terms.cost) + cost[rows]) * sites + np.arange(sites)
            needed = running.equipment.apply(partial(np.take, indices=state))
            level, was_running = terms.cost.levels(step)[cost[rows]], has_started[:, rows].copy()
            renewed = terms.renewal_usd(left_usd[rows], vans[rows], needed, level)
            left_usd[rows], vans[rows] = needed.left_usd(terms.step_years), needed.vans
            outlay, saved = (
                terms.start_usd(needed, level),
                running.saving_usd_per_year.take(state) * terms.step_years,
            )

            starts = np.zeros_like(was_running)
            if terms.first_allowed <= step < terms.steps:
                value = option.start_npv_usd[step].take(state)
                wanted = np.stack(
                    [np.ones(state.shape, bool), value > 0.01, option.is_time[step].take(state)]
                )
                funds = budget_usd_per_year - capital[:, year, rows]
                starts = _funded(wanted & ~was_running, value, outlay, funds)
            has_started[:, rows] |= starts
            flows = starts * outlay, was_running * renewed, has_started[:, rows] * saved
            for total, flow in zip((capital, renewal, saving), flows, strict=True):
                total[:, year, rows] += flow.sum(axis=2)
            net = discount * (terms.mean_discount * flows[2] - flows[0] - flows[1])
            npv[:, rows] += net.sum(axis=2)
            site_npv += net.sum(axis=1)
            site_capital += flows[0].sum(axis=1)
            visits.append(state[has_started[-1, rows]])
        if step % per_year == per_year - 1 and step < terms.steps:
            started[:, year] = has_started.mean(axis=1)
            flying[year] = (
                _flying(terms, operation, step, np.concatenate(visits), site_of_zone) / paths
            )
    starts_made = np.where(started[:, -1] > 0, started[:, -1] * paths, np.nan)
    return Futures(
        npv, capital, renewal, saving, started, site_npv / paths, site_capital / starts_made, flying
    )


def _nodes(terms: Terms, paths: int, sites: int, seed: int) -> Iterator[tuple[Ints, Ints]]:
    """Each step's nodes of demand, [path, site], and of cost, [path, 1]."""
    random, correlation = np.random.default_rng(seed), terms.scenario.demand.correlation
    demand, cost = (
        np.full((paths, sites), terms.demand.middle),
        np.full((paths, 1), terms.cost.middle),
    )
    for _ in range(terms.steps):
        yield demand, cost
        of_cost, common = random.standard_normal((2, paths, 1), np.float32)
        own = random.standard_normal((paths, sites), np.float32)
        shock = math.sqrt(correlation) * common + math.sqrt(1 - correlation) * own
        demand, cost = terms.demand.follow(demand, shock), terms.cost.follow(cost, of_cost)
    yield demand, cost


def _funded(wanted: Bools, value_usd: Floats, outlay_usd: Floats, funds_usd: Floats) -> Bools:
    """The starts [rule, path, site] that funds allow: those that return most on a dollar first."""
    if np.isinf(funds_usd).all():
        return wanted
    order = np.argsort(-value_usd / np.maximum(outlay_usd, 0.01), axis=1, stable=True)[None]
    asked = np.take_along_axis(np.where(wanted, outlay_usd, np.inf), order, axis=2)
    granted, funds_usd = np.zeros_like(wanted), funds_usd.copy()
    # Grant the run of starts that fit; then pass over those that no longer do, and go on.
    while (fits := (asked <= funds_usd[..., None]) & ~granted).any():
        fits &= np.where(fits, asked, 0).cumsum(axis=2) <= funds_usd[..., None]
        funds_usd -= np.where(fits, asked, 0).sum(axis=2)
        granted |= fits
    return np.take_along_axis(granted, order.argsort(axis=2), axis=2)


def _flying(
    terms: Terms, operation: Operation, step: int, states: Ints, site_of_zone: Ints
) -> Floats:
    """By zone: how many of its site's visits to these states find it with drones."""
    shape = len(terms.demand), len(terms.cost), site_of_zone.max() + 1
    visits = np.bincount(states, minlength=math.prod(shape)).reshape(shape).astype(float)
    by_level = operation.shared_out(visits, terms.demand.levels(step), terms.cost.levels(step))
    return np.asarray(
        sum(
            (row[:, site_of_zone] * flies).sum(axis=0)
            for row, flies in zip(by_level, operation.flies, strict=True)
        )
    )
