"""Rules for when to start, followed on the same simulated futures.

now           starts every site as soon as that is allowed
now_or_never  starts only those that are worth it then: the best that can be done without waiting
break_even    starts a site when the net present value of doing so first turns positive
optimal       starts it when that value beats the value of waiting

All sites share the cost of drones. Their demands are correlated as zones' are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats, Ints, batches
from fleetswitch.engine.rollout.operation import Operation, Running
from fleetswitch.engine.rollout.option import LEAST_GAIN_USD, InHand, Option, Terms

RULES = ("now", "now_or_never", "break_even", "optimal")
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
    per_year, sites = terms.scenario.rollout.reviews_per_year, len(option.cost_trigger)
    books = _Books(terms, option, paths, budget_usd_per_year)
    size, started, flying = CELLS_PER_BATCH // sites + 1, [], []
    for step, (demand, cost) in enumerate(_nodes(terms, paths, sites, seed)):
        running, cost_level = terms.running(operation, step), terms.cost.levels(step)[cost]
        state = (demand * len(terms.cost) + cost) * sites + np.arange(sites)
        for rows in batches(paths, size):
            books.enter(step, rows, running, state[rows], cost_level[rows])
        if step % per_year == per_year - 1 and step < terms.steps:
            started.append(books.has_started.mean(axis=1))
            visits = state[books.has_started[-1]]
            flying.append(_flying(terms, operation, step, visits, site_of_zone) / paths)
    starts = books.has_started.sum(axis=1)
    return Futures(
        npv_usd=books.npv_usd,
        capital_usd=books.capital_usd,
        renewal_usd=books.renewal_usd,
        saving_usd=books.saving_usd,
        started=np.stack(started, axis=1),
        site_npv_usd=books.site_npv_usd / paths,
        site_capital_usd=books.site_capital_usd / np.where(starts > 0, starts, np.nan),
        flying=np.stack(flying),
    )


class _Books:
    """Every rule's accounts so far. The sites' figures are totals over the paths."""

    def __init__(self, terms: Terms, option: Option, paths: int, budget_usd: float) -> None:
        self.terms, self.option, self.budget_usd = terms, option, budget_usd
        rules, sites = len(RULES), len(option.cost_trigger)
        by_year = np.zeros((3, rules, terms.scenario.rollout.years + 1, paths))
        self.capital_usd, self.renewal_usd, self.saving_usd = by_year
        self.npv_usd = np.zeros((rules, paths))
        self.site_npv_usd, self.site_capital_usd = np.zeros((2, rules, sites))
        self.has_started = np.zeros((rules, paths, sites), bool)
        # What a running site would have in hand, which is the same under every rule.
        self.in_hand = np.zeros((len(InHand._fields), paths, sites), np.float32)

    def enter(self, step: int, rows: slice, running: Running, state: Ints, level: Floats) -> None:
        """One step of some paths. `state` is [path, site], and indexes a step's lattice flat."""
        terms, year = self.terms, step // self.terms.scenario.rollout.reviews_per_year
        needed = running.equipment.apply(partial(np.take, indices=state))
        outlay_usd = terms.start_usd(needed, level)
        renewed_usd = terms.renewal_usd(step, InHand(*self.in_hand[:, rows]), needed, level)
        self.in_hand[:, rows] = terms.in_hand(step + 1, needed)

        renewal = self.has_started[:, rows] * renewed_usd
        starts = self._starts(step, rows, state, outlay_usd, self.capital_usd[:, year, rows])
        self.has_started[:, rows] |= starts
        capital = starts * outlay_usd
        saved_usd = running.saving_usd_per_year.take(state) * terms.step_years
        saving = self.has_started[:, rows] * saved_usd
        net = terms.discount**step * (terms.mean_discount * saving - capital - renewal)

        self.capital_usd[:, year, rows] += capital.sum(axis=2)
        self.renewal_usd[:, year, rows] += renewal.sum(axis=2)
        self.saving_usd[:, year, rows] += saving.sum(axis=2)
        self.npv_usd[:, rows] += net.sum(axis=2)
        self.site_npv_usd += net.sum(axis=1)
        self.site_capital_usd += capital.sum(axis=1)

    def _starts(
        self, step: int, rows: slice, state: Ints, outlay_usd: Floats, spent_usd: Floats
    ) -> Bools:
        waiting = ~self.has_started[:, rows]
        if not self.terms.first_allowed <= step < self.terms.steps:
            return np.zeros_like(waiting)
        value_usd = self.option.start_npv_usd[step].take(state)
        pays, is_time = value_usd > LEAST_GAIN_USD, self.option.is_time[step].take(state)
        by_rule = waiting[0], pays & (step == self.terms.first_allowed), pays, is_time
        return _funded(
            waiting & np.stack(by_rule), value_usd, outlay_usd, self.budget_usd - spent_usd
        )


def _nodes(terms: Terms, paths: int, sites: int, seed: int) -> Iterator[tuple[Ints, Ints]]:
    """Each step's nodes of demand, [path, site], and of cost, [path, 1]."""
    random, correlation = np.random.default_rng(seed), terms.scenario.demand.correlation
    demand = np.full((paths, sites), terms.demand.middle)
    cost = np.full((paths, 1), terms.cost.middle)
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
