"""A history, in total or by zone, turned into scenario values and replayed under the rules."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.demand import season
from fleetswitch.engine.estimation import Dates, Estimate, best_fit, estimate, series_of
from fleetswitch.engine.likelihood import lasting_part
from fleetswitch.engine.options import Options
from fleetswitch.engine.replay import Replay, replay
from fleetswitch.engine.screening import screen
from fleetswitch.engine.sites import Sites

LEAST_OBSERVATIONS = 4
LARGEST_ZONES_FITTED = 30
RECENT_DAYS = 91
TRAINING_SHARE = 2 / 3


@dataclass(frozen=True)
class HistoryModel:
    """The process is chosen on the total. Zones, if any, then give their own volatility."""

    dates: Dates
    total: Floats
    reasons: NDArray[np.str_]
    estimate: Estimate
    zone_scale: float  # a typical zone's volatility over the total's
    correlation: float | None
    recent_shares: Floats  # of the total; NaN for a zone with no recent figure

    def scenario_values(self) -> dict[str, Any]:
        found = self.estimate
        volatility = min(found.fitted.volatility * self.zone_scale, 1)
        values: dict[str, Any] = {
            "process": "mean-reverting" if found.reverts else "gbm",
            "growth_per_day": _short(np.clip(found.growth_per_day, -0.5, 0.5)),
            "volatility_per_day": _short(volatility),
            "weekday_factors": [
                _short(f / found.weekday_factors.mean()) for f in found.weekday_factors
            ],
            "season_factors": [
                _short(f / found.season_factors.mean()) for f in found.season_factors
            ],
            "jumps_per_day": 0.0,
        }
        if found.reverts:
            values["half_life_days"] = _short(found.fitted.half_life_days)
        if self.correlation is not None:
            values["correlation"] = _short(self.correlation)
        return {f"demand.{key}": value for key, value in values.items()}

    def trend_and_level(self) -> tuple[Floats, Floats]:
        """Volume on an average day: the trend, and the trend with lasting change as then known."""
        found = self.estimate
        series, fitted, columns = found.series, found.fitted, found.calendar.trend_columns
        patterns = found.weekday_factors, found.season_factors
        average_day = np.prod([factors.mean() for factors in patterns if factors.size])
        trend = average_day * np.exp(series.regressors[:, columns] @ fitted.coefficients[columns])
        residuals = series.log_volume - series.regressors @ fitted.coefficients
        return trend, trend * np.exp(lasting_part(series, fitted, residuals))

    @property
    def zone_levels(self) -> Floats:
        return np.asarray(self.recent_shares * self.trend_and_level()[1][-1])


def fit_history(dates: Dates, by_zone: Floats, period_days: int) -> HistoryModel | None:
    """`by_zone` is daily volume, [date, zone], with NaN for gaps. None if there is too little."""
    shares = _shares(by_zone)
    # A zone's gap must not look like a fall in the total.
    present = np.isfinite(by_zone) @ shares
    total = np.nansum(by_zone, axis=1) / np.where(present > 0.5, present, np.nan)
    reasons = screen(dates, total, period_days)
    kept = reasons == ""
    if kept.sum() < LEAST_OBSERVATIONS:
        return None
    found = estimate(dates[kept], total[kept], period_days)

    scale, correlation = 1.0, None
    if volatilities := _zone_volatilities(found, dates[kept], by_zone[kept], shares):
        scale = max(float(np.median(volatilities)) / found.fitted.volatility, 1.0)
        # The total's variance is a zone's times correlation + (1 - correlation) * concentration.
        concentration = float(shares @ shares)
        correlation = max((scale**-2 - concentration) / (1 - concentration), 0.0)
    recent = kept & (dates >= dates[kept][-1] - RECENT_DAYS)
    totals = total[recent] @ np.isfinite(by_zone[recent])
    recent_shares = np.nansum(by_zone[recent], axis=0) / np.where(totals > 0, totals, np.nan)
    return HistoryModel(dates, total, reasons, found, scale, correlation, recent_shares)


def _shares(by_zone: Floats) -> Floats:
    means = np.nansum(by_zone, axis=0) / np.maximum(np.isfinite(by_zone).sum(axis=0), 1)
    return np.asarray(means / (means.sum() or 1))


def _zone_volatilities(
    found: Estimate, dates: Dates, by_zone: Floats, shares: Floats
) -> list[float]:
    volatilities = []
    for zone in np.argsort(-shares)[: LARGEST_ZONES_FITTED if shares.max() < 1 else 0]:
        has = by_zone[:, zone] > 0
        series = series_of(found.calendar, dates[has], by_zone[has, zone], found.series.period_days)
        columns = series.regressors.shape[1]
        if has.sum() > columns + 1 and np.linalg.matrix_rank(series.regressors) == columns:
            volatilities.append(
                best_fit(series, found.fitted.half_life_days, noisy=True).volatility
            )
    return volatilities


def replay_history(
    options: Options, site: Sites, dates: Dates, total: Floats, period_days: int, density: float
) -> Replay | None:
    """Fit the first two thirds, and follow the rules through the rest, scaled to `density`.

    None if the history is too short for that.
    """
    usable = np.flatnonzero(screen(dates, total, period_days) == "")
    split = int(len(usable) * TRAINING_SHARE)
    if split < 2 * LEAST_OBSERVATIONS:
        return None
    first, last = usable[split], usable[-1]
    model = fit_history(dates[:first], total[:first, None], period_days)
    if model is None:
        return None
    found, start = model.estimate, dates[first]
    values = {"demand.start_date": start.item(), "switching.review_days": period_days}
    scenario = options.scenario.with_values(model.scenario_values() | values)

    # Spikes stay in the scored part: on the day, nobody knows that they will pass.
    seen = first + np.flatnonzero(total[first : last + 1] > 0)
    days = np.arange(int((dates[last] - start).astype(int)) + period_days)
    latest = seen[np.searchsorted(dates[seen], start + days, side="right") - 1]
    seen_on = (dates[latest] - start).astype(float)
    observed = total[latest] * (days - seen_on < period_days)
    factor = season(scenario.demand, seen_on)
    underlying = total[latest] / np.where(factor > 0, factor, 1)
    trend, level = model.trend_and_level()
    reference = (trend if found.reverts else level)[-1]
    scale = density / reference
    return replay(
        options.with_scenario(scenario),
        site,
        observed * scale,
        underlying * scale,
        area_sqmi=scenario.zone.area_sqmi,
        anchor=density,
    )


def _short(value: float) -> float:
    return float(f"{value:.5g}")
