"""A demand process from one series: weekday, season, passing noise and lasting change."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize
from scipy.special import fdtrc

from fleetswitch.engine.arrays import Floats
from fleetswitch.engine.demand.likelihood import (
    RANDOM_WALK_HALF_LIFE_DAYS,
    Evaluation,
    Series,
    evaluate,
)
from fleetswitch.engine.demand.process import weekday_of, year_fraction
from fleetswitch.engine.parameters import DAYS_PER_YEAR

Dates = NDArray[np.datetime64]
# Twice the log likelihood ratio that a parameter must earn. At 3.8, GBM is mistaken for mean
# reversion about 5 times in 100; noise, which sits on a boundary, uses the usual 5% point.
REVERSION_EVIDENCE, NOISE_EVIDENCE = 3.8, 2.7
PATTERN_SIGNIFICANCE = 0.01
SEASON_HARMONICS = 4
SEASON_PARTS = 52
LEAST_SPARE_OBSERVATIONS = 8
LEAST_OBSERVATIONS_TO_BEND = 50


@dataclass(frozen=True)
class Calendar:
    """The regressors of a fit: a constant, the day, its square, weekdays and yearly harmonics."""

    origin: np.datetime64  # where the trend's level and slope are read
    bends: bool  # young businesses grow ever more slowly, which a straight trend takes for a walk
    weekdays: tuple[int, ...]  # those observed; 0 is Monday
    harmonics: int
    parts: int = SEASON_PARTS  # of the year, each of which gets a factor

    def regressors(self, dates: Dates) -> Floats:
        days = (dates - self.origin).astype(float)
        weekday = weekday_of(dates)[:, None] == np.array(self.weekdays[1:], dtype=int)
        trend = days[:, None] ** np.arange(self.trend_columns.stop)
        return np.column_stack([trend, weekday, self.waves(year_fraction(dates))])

    def waves(self, fraction: Floats) -> Floats:
        if self.parts < SEASON_PARTS:
            fraction = (np.floor(fraction * self.parts) + 0.5) / self.parts
        angles = 2 * np.pi * fraction[:, None] * np.arange(1, self.harmonics + 1)
        # With half as many harmonics as parts, the last cosine is zero in the middle of every part.
        return np.hstack([np.sin(angles), np.cos(angles)])[:, : self.parts - 1]

    @property
    def trend_columns(self) -> slice:
        return slice(0, 2 + self.bends)

    @property
    def weekday_columns(self) -> slice:
        start = self.trend_columns.stop
        return slice(start, start + len(self.weekdays[1:]))

    @property
    def season_columns(self) -> slice:
        return slice(self.weekday_columns.stop, None)


@dataclass(frozen=True)
class Estimate:
    calendar: Calendar
    sought: Calendar  # every pattern that the history is long and fine enough to show
    series: Series
    fitted: Evaluation
    reverts: bool
    evidence: float  # for mean reversion over GBM
    volatility_se: float
    half_life_range_days: tuple[float, float]  # 95%; infinite under GBM

    @property
    def growth_per_day(self) -> float:
        """Of the trend under mean reversion; of the mean under GBM, as the scenario has it."""
        slope = float(self.fitted.coefficients[1])
        return slope if self.reverts else slope + self.fitted.volatility**2 / 2

    @property
    def growth_se(self) -> float:
        return math.sqrt(self.fitted.covariance[1, 1])

    @property
    def noise_sd(self) -> float:
        return self.fitted.volatility * math.sqrt(self.fitted.noise_ratio)

    @property
    def weekday_factors(self) -> Floats:
        """Monday first, with 0 for a weekday that is always closed; empty for no pattern."""
        if not self.calendar.weekdays:
            return np.empty(0)
        factors = np.zeros(7)
        effects = self.fitted.coefficients[self.calendar.weekday_columns]
        factors[list(self.calendar.weekdays)] = np.exp([0, *effects])
        return factors

    @property
    def season_factors(self) -> Floats:
        if not self.calendar.harmonics:
            return np.empty(0)
        waves = self.calendar.waves((np.arange(self.calendar.parts) + 0.5) / self.calendar.parts)
        return np.exp(waves @ self.fitted.coefficients[self.calendar.season_columns])


def series_of(calendar: Calendar, dates: Dates, volume: Floats, period_days: int) -> Series:
    regressors = calendar.regressors(dates)
    return Series(regressors[:, 1], np.log(volume), regressors, period_days)


def estimate(dates: Dates, volume: Floats, period_days: int) -> Estimate:
    """Fit positive daily volumes. `dates` ascend, and mark the middle of each period."""
    calendar = fullest_calendar(dates, period_days)
    result = _choose_process(calendar, series_of(calendar, dates, volume, period_days))
    bends = calendar.bends and result.reverts and _matters(result.fitted, slice(2, 3))
    simpler = replace(calendar, bends=bends)
    if len(calendar.weekdays) == 7 and not _matters(result.fitted, calendar.weekday_columns):
        simpler = replace(simpler, weekdays=())
    if calendar.harmonics and not _matters(result.fitted, calendar.season_columns):
        simpler = replace(simpler, harmonics=0)
    if simpler == calendar:
        return result
    refitted = _choose_process(simpler, series_of(simpler, dates, volume, period_days))
    return replace(refitted, sought=calendar)


def best_fit(series: Series, half_life_days: float | None, *, noisy: bool) -> Evaluation:
    """Maximise over the half-life, unless it is given, and over the noise, if there is any."""
    # What fades within a day or so is noise, not lasting change.
    shortest, longest = max(series.period_days / 4, 1.5), 20 * float(np.ptp(series.days))
    grids = [np.linspace(math.log(shortest), math.log(longest), 8)] * (not half_life_days)
    grids += [np.linspace(-6, 10, 5) + math.log(series.period_days)] * noisy

    def at(logs: Floats) -> Evaluation:
        values = np.exp(logs)
        return evaluate(series, half_life_days or values[0], values[-1] if noisy else 0.0)

    def deviance(logs: Floats) -> float:
        return at(logs).deviance

    start = min(map(np.array, product(*grids)), key=deviance)
    if not grids:
        return at(start)
    bounds = Bounds([grid[0] for grid in grids], [grid[-1] for grid in grids])
    options: Any = {"eps": 1e-4}  # the default step would see only rounding
    found = minimize(deviance, start, method="L-BFGS-B", bounds=bounds, options=options)
    return at(found.x)


def fullest_calendar(dates: Dates, period_days: int) -> Calendar:
    span_days = int((dates[-1] - dates[0]).astype(int)) + period_days
    weekdays = tuple(np.unique(weekday_of(dates)).tolist())
    weekdays = weekdays if period_days == 1 and len(dates) >= 7 + LEAST_SPARE_OBSERVATIONS else ()
    # A season can be told from a trend only once every part of the year has come round twice.
    per_year = round(DAYS_PER_YEAR / period_days)
    spare = len(dates) - 2 - len(weekdays) - LEAST_SPARE_OBSERVATIONS
    # Months and quarters are few enough for each to have a factor of its own.
    parts = min(per_year, SEASON_PARTS)
    most = parts // 2 if parts < SEASON_PARTS else SEASON_HARMONICS
    harmonics = max(min(most, (spare + (spare == parts - 1)) // 2), 0)
    harmonics = harmonics if span_days >= 2 * DAYS_PER_YEAR - 7 else 0
    # The slope an eighth from the end is a bending trend's mean over the last quarter.
    origin = dates[-1] - np.timedelta64(span_days // 8, "D")
    return Calendar(
        origin, len(dates) >= LEAST_OBSERVATIONS_TO_BEND, weekdays, harmonics, max(parts, 1)
    )


def _choose_process(calendar: Calendar, series: Series) -> Estimate:
    walk, pull = (best_fit(series, days, noisy=True) for days in (RANDOM_WALK_HALF_LIFE_DAYS, None))
    evidence = max(walk.deviance - pull.deviance, 0.0)
    # Noise about a fixed trend is mean reversion at its quickest, not a walk that stands still.
    wander = np.ptp(series.days) / max(walk.noise_ratio, 1e-12)
    reverts = bool(evidence > REVERSION_EVIDENCE or wander < 1)
    noisy = pull if reverts else walk
    plain = best_fit(series, None if reverts else RANDOM_WALK_HALF_LIFE_DAYS, noisy=False)
    fitted = noisy if plain.deviance - noisy.deviance > NOISE_EVIDENCE else plain
    return Estimate(
        calendar, calendar, series, fitted, reverts, evidence, *_errors(series, fitted, reverts)
    )


def _errors(series: Series, fitted: Evaluation, reverts: bool) -> tuple[float, tuple[float, float]]:
    """The volatility's standard error and the half-life's range, from the curvature of the fit."""
    step = 0.05
    moves = step * np.eye(2)[[reverts, fitted.noise_ratio > 0]]

    def at(move: Floats) -> Evaluation:
        half_life, ratio = np.exp(move) * [fitted.half_life_days, fitted.noise_ratio]
        return evaluate(series, half_life, ratio)

    def curvature(a: Floats, b: Floats) -> float:
        corners = [at(move).deviance for move in (a + b, -a - b, a - b, b - a)]
        return (sum(corners[:2]) - sum(corners[2:])) / (8 * step**2)

    information = np.array([curvature(a, b) for a in moves for b in moves])
    sizes, axes = np.linalg.eigh(information.reshape(len(moves), len(moves)))
    covariance = axes / np.maximum(sizes, 0.25) @ axes.T  # a flat direction counts as unknown
    slopes = np.array([math.log(at(m).volatility / at(-m).volatility) / (2 * step) for m in moves])
    relative = math.sqrt(0.5 / fitted.degrees_of_freedom + slopes @ covariance @ slopes)
    if not reverts:
        return fitted.volatility * relative, (math.inf, math.inf)
    factor = math.exp(1.96 * math.sqrt(covariance[0, 0]))
    half_life = fitted.half_life_days
    return fitted.volatility * relative, (half_life / factor, half_life * factor)


def _matters(fitted: Evaluation, columns: slice) -> bool:
    effects = fitted.coefficients[columns]
    statistic = effects @ np.linalg.solve(fitted.covariance[columns, columns], effects)
    chance = fdtrc(len(effects), fitted.degrees_of_freedom, statistic / len(effects))
    return bool(chance < PATTERN_SIGNIFICANCE)
