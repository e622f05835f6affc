"""What a director asks of each rule, read off the simulated futures."""

from dataclasses import dataclass

import numpy as np

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.rollout.futures import RULES, Futures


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
    npv: float
    npv_se: float


def score_rules(futures: Futures) -> dict[str, RuleScore]:
    return {rule: _score(futures, at) for at, rule in enumerate(RULES)}


def gains_from_waiting(futures: Futures) -> dict[str, Gain]:
    """The optimal rule's over each other's, future by future."""
    return {
        rule: Gain(*_mean_and_error(futures.npv_usd[-1] - npv_usd))
        for rule, npv_usd in zip(RULES[:-1], futures.npv_usd, strict=False)
    }


def median_year(chance_by_year: Floats) -> Floats:
    """The first year, along the first axis, by which the chance is a half; NaN for never."""
    reached = chance_by_year >= 0.5
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.nan)


def _score(futures: Futures, rule: int) -> RuleScore:
    npv, spent = futures.npv_usd[rule], futures.capital_usd[rule] + futures.renewal_usd[rule]
    cash = futures.saving_usd[rule] - spent
    has_begun = ((spent != 0) | (cash != 0)).cumsum(axis=0)[:-1] > 0
    # Paid back once the running total, without the last resale, stays above nothing.
    is_ahead = has_begun & (cash.cumsum(axis=0)[:-1] >= 0)
    paid_back = np.logical_and.accumulate(is_ahead[::-1])[::-1]
    payback = float(median_year(paid_back.sum(axis=1) / max(has_begun[-1].sum(), 1)))
    started = futures.started[rule].sum(axis=1)
    flows = futures.capital_usd[rule], futures.renewal_usd[rule], futures.saving_usd[rule], cash
    by_year = np.stack([np.append(started, started[-1]), *(flow.mean(axis=1) for flow in flows)])
    (mean, error), (p5, p95) = _mean_and_error(npv), np.percentile(npv, [5, 95])
    return RuleScore(
        npv=mean,
        npv_se=error,
        npv_p5=p5,
        npv_p95=p95,
        p_loss=float(np.mean(npv < -0.005)),
        p_start=float(has_begun[-1].mean()),
        payback_year=None if np.isnan(payback) else int(payback),
        years=[Year(year, *figures) for year, figures in enumerate(by_year.T)],
    )


def _mean_and_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float((values - values[0]).std(ddof=1) / len(values) ** 0.5)
