"""A history, in total or by zone, turned into scenario values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.demand.estimation import (
    Dates,
    Estimate,
    best_fit,
    estimate,
    fullest_calendar,
    series_of,
)
from fleetswitch.engine.demand.likelihood import lasting_part
from fleetswitch.engine.demand.process import yearly_season
from fleetswitch.engine.demand.screening import screen

LEAST_OBSERVATIONS = 4
LARGEST_ZONES_FITTED = 30
RECENT_DAYS = 91
RECURRING_SHARE = 0.03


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

    @property
    def volatility_se(self) -> float:
        return self.estimate.volatility_se * self.zone_scale

    def scenario_values(self) -> dict[str, object]:
        """A pattern that the history could not have shown is left as the scenario has it."""
        found = self.estimate
        volatility = min(found.fitted.volatility * self.zone_scale, 1)
        values: dict[str, object] = {
            "process": "mean-reverting" if found.reverts else "gbm",
            "growth_per_day": _short(np.clip(found.growth_per_day, -0.5, 0.5)),
            "volatility_per_day": _short(volatility),
            "jumps_per_day": 0.0,
        }
        for key, factors, sought in (
            ("weekday_factors", found.weekday_factors, found.sought.weekdays),
            ("season_factors", found.season_factors, found.sought.harmonics),
        ):
            if sought:
                values[key] = [_short(factor / factors.mean()) for factor in factors]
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


def fit_history(
    dates: Dates, by_zone: Floats, period_days: int, season_factors: tuple[float, ...] = ()
) -> HistoryModel | None:
    """`by_zone` is daily volume, [date, zone], with NaN for gaps. None if there is too little.

    `season_factors` are taken as known if the history is too short to show its own.
    """
    shares = _shares(by_zone)
    # A zone's gap must not look like a fall in the total.
    present = np.isfinite(by_zone) @ shares
    total = np.nansum(by_zone, axis=1) / np.where(present > 0.5, present, np.nan)
    reasons = screen(dates, total, period_days)
    kept = reasons == ""
    if kept.sum() < LEAST_OBSERVATIONS:
        return None
    assumed = np.ones(len(dates))
    if not fullest_calendar(dates[kept], period_days).harmonics:
        days = dates[:, None] + np.arange(period_days) - (period_days - 1) // 2
        assumed = yearly_season(season_factors, days.ravel()).reshape(days.shape).mean(axis=1)
    found = estimate(dates[kept], (total / assumed)[kept], period_days)

    scale, correlation = 1.0, None
    if volatilities := _zone_volatilities(
        found, dates[kept], by_zone[kept] / assumed[kept, None], shares
    ):
        scale = max(float(np.median(volatilities)) / found.fitted.volatility, 1.0)
        # The total's variance is a zone's times correlation + (1 - correlation) * concentration.
        concentration = float(shares @ shares)
        correlation = max((scale**-2 - concentration) / (1 - concentration), 0.0)
    recent_shares = _recent_shares(dates, by_zone, total, reasons)
    return HistoryModel(dates, total, reasons, found, scale, correlation, recent_shares)


def _recent_shares(
    dates: Dates, by_zone: Floats, total: Floats, reasons: NDArray[np.str_]
) -> Floats:
    """Of an ordinary day's total. Spikes that keep coming are some zone's ordinary orders."""
    kept = reasons == ""
    is_recent = (dates >= dates[kept][-1] - RECENT_DAYS) & (dates <= dates[kept][-1])
    spikes = reasons == "one-off"
    counted = is_recent & (kept | spikes if spikes[is_recent].mean() > RECURRING_SHARE else kept)
    ordinary = np.interp(dates[counted].astype(float), dates[kept].astype(float), total[kept])
    totals = ordinary @ np.isfinite(by_zone[counted])
    return np.asarray(np.nansum(by_zone[counted], axis=0) / np.where(totals > 0, totals, np.nan))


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


def _short(value: float) -> float:
    return float(f"{value:.5g}")
