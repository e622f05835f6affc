"""What a director asks of each rule: its worth, its risk and its cash, year by year."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Bools, Floats
from fleetswitch.engine.rollout.futures import CashFlows
from fleetswitch.engine.rollout.rules import Prospects

LEAST_LOSS_USD = 0.005


@dataclass(frozen=True)
class Year:
    """Means over the futures, undiscounted."""

    year: int
    sites_started: float
    capital: float
    renewals: float
    saving: float
    cash_flow: float


@dataclass(frozen=True)
class RuleScore:
    """`npv` is the solver's own, with no error, unless a budget makes it a simulated mean."""

    npv: float
    npv_se: float
    npv_p5: float
    npv_p95: float
    p_loss: float
    p_start: float  # of any site, within the horizon
    payback_year: int | None  # the median of the futures with a start; None if most never pay back
    years: list[Year]


@dataclass(frozen=True)
class Gain:
    """What the optimal rule adds to another."""

    npv: float
    npv_se: float


def score_rule(cash: CashFlows, rule: int, prospects: Prospects, *, is_exact: bool) -> RuleScore:
    """One rule's score, from its place among the simulated ones and its sites' prospects."""
    npv_usd = cash.npv_usd[rule]
    spent_usd = cash.capital_usd[rule] + cash.renewal_usd[rule]
    net_usd = cash.saving_usd[rule] - spent_usd
    # The last year only winds up, and the equipment's value then is no part of a payback.
    is_active = (spent_usd != 0) | (net_usd != 0)
    has_begun = np.logical_or.accumulate(is_active[:-1])

    started = prospects.started.sum(axis=1)
    flows = cash.capital_usd[rule], cash.renewal_usd[rule], cash.saving_usd[rule], net_usd
    by_year = np.stack([np.append(started, started[-1]), *(flow.mean(axis=1) for flow in flows)])
    p5, p95 = np.percentile(npv_usd, [5, 95])
    is_one_site = prospects.started.shape[1] == 1
    return RuleScore(
        npv=float(prospects.npv_usd.sum()),
        npv_se=0.0 if is_exact else standard_error(npv_usd),
        npv_p5=p5,
        npv_p95=p95,
        p_loss=chance_of_loss(npv_usd),
        p_start=float(started[-1] if is_one_site else has_begun[-1].mean()),
        payback_year=_payback_year(net_usd[:-1], has_begun),
        years=[Year(year, *figures) for year, figures in enumerate(by_year.T)],
    )


def chance_of_loss(npv_usd: Floats) -> float:
    """Over some futures [path]."""
    return float(np.mean(npv_usd < -LEAST_LOSS_USD))


def _payback_year(net_usd: Floats, has_begun: Bools) -> int | None:
    """From when the running total of cash [year, path] stays above zero, in the median start."""
    is_ahead = has_begun & (net_usd.cumsum(axis=0) >= 0)
    stays_ahead = np.logical_and.accumulate(is_ahead[::-1])[::-1]
    starts = max(has_begun[-1].sum(), 1)
    year = float(median_year(stays_ahead.sum(axis=1) / starts))
    return None if np.isnan(year) else int(year)


def median_year(chance_by_year: Floats) -> Floats:
    """The first year, along the first axis, by which the chance is a half; NaN for never."""
    reached = chance_by_year >= 0.5
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.nan)


def standard_error(values: Floats) -> float:
    """Of their mean. It is exactly 0 if they are all alike."""
    return float((values - values[0]).std(ddof=1) / len(values) ** 0.5)
