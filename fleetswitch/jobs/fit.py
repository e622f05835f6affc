"""A demand model from a history of volumes, and the rules replayed on that history."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetswitch.data.history import History, read_history
from fleetswitch.data.tables import TableSource, files_among
from fleetswitch.engine.estimation import REVERSION_EVIDENCE
from fleetswitch.engine.history_model import HistoryModel, fit_history, replay_history
from fleetswitch.engine.options import Options
from fleetswitch.engine.replay import Replay
from fleetswitch.engine.rules import RULES
from fleetswitch.engine.scenario import DAYS_PER_YEAR
from fleetswitch.engine.steps import break_evens, service_site
from fleetswitch.errors import InputError
from fleetswitch.geo.export import csv_text
from fleetswitch.jobs.result import Report, Result
from fleetswitch.maps.page import Grid, Section, counted, number, percent, usd
from fleetswitch.settings import changed, load_scenario, scenario_toml

LEAST_PERIODS, LEAST_DAYS = 60, 180
LEFT_OUT = {
    "missing": "with no figure",
    "closed": "with no volume, taken as closed",
    "ramp": "at an end of the history, where volume is starting up or tailing off",
    "one-off": "as one-off spikes or dips",
}


def fit(
    history: TableSource,
    *,
    density: float | None = None,
    date_column: str | None = None,
    demand_column: str | None = None,
    key_column: str | None = None,
    date_order: str | None = None,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
) -> Result:
    """Fit a demand process. `save` writes a scenario.toml that `plan` and `simulate` take.

    The replay scales the history to `density`, or else to the nearest break-even.
    """
    base = load_scenario(scenario, carrier, settings, fleets)
    if density is not None:
        base = changed(base, "zone.density", density, "--density")
    notices: list[str] = []
    read = read_history(history, notices, date_column, demand_column, key_column, date_order)
    period_days = round(read.days.mean())
    dates = read.per_day.index.to_numpy(dtype="datetime64[D]") + (read.days.to_numpy() - 1) // 2
    model = fit_history(dates, read.per_day.to_numpy(), period_days)
    if model is None:
        raise InputError(f"{read.name} has fewer than 4 {read.period}s with any volume. Give more.")
    fitted = base.with_values(model.scenario_values() | {"name": "fitted"})
    doubts = _doubts(model, read)
    notices += [*doubts, *_left_out(model, read), "These values are fitted, not observed."]

    options = Options.fleets(base)
    site = service_site(options)
    crossings = break_evens(options, site)[1] if density is None else []
    level = min(
        crossings or [base.zone.density], key=lambda x: abs(math.log(x / base.zone.density))
    )
    replayed = replay_history(options, site, dates, model.total, period_days, level)
    summary = _summary(model, read) | {"too_short": bool(doubts), "replay": None}
    grids = [_estimates_grid(model, summary)]
    if replayed is None:
        notices.append("The history is too short to fit on one part and replay on the rest.")
    else:
        summary["replay"], grid = _scores(replayed, level)
        grids.append(grid)

    files = {"scenario.toml": scenario_toml(fitted)}
    if read.per_day.shape[1] > 1:
        latest = pd.DataFrame({"zone": read.per_day.columns, "parcels": model.zone_levels.round(2)})
        files["demand.csv"] = csv_text(latest)
    report = Report(
        "fit",
        f"Demand fitted to {read.name}",
        _lead(model, bool(doubts)),
        fitted,
        grids,
        lambda: _sections(model, grids, replayed),
        {"history": read.name},
        files,
        files_among(history),
    )
    return Result(summary, notices, report)


def _summary(model: HistoryModel, read: History) -> dict[str, Any]:
    estimate, values = model.estimate, model.scenario_values()
    return {
        "process": values["demand.process"],
        "growth_per_day": values["demand.growth_per_day"],
        "growth_se": estimate.growth_se,
        "volatility_per_day": values["demand.volatility_per_day"],
        "volatility_se": estimate.volatility_se * model.zone_scale,
        "half_life_days": values.get("demand.half_life_days"),
        "half_life_range_days": estimate.half_life_range_days if estimate.reverts else None,
        "noise_sd": estimate.noise_sd,
        "evidence": estimate.evidence,
        "weekday_factors": values["demand.weekday_factors"],
        "season_factors": values["demand.season_factors"],
        "correlation": values.get("demand.correlation"),
        "period": read.period,
        "observations": len(estimate.series.days),
        "zones": read.per_day.shape[1],
    }


def _lead(model: HistoryModel, in_doubt: bool) -> str:
    fitted = model.estimate.fitted
    kind = (
        f"reverts to its trend, with a half-life of {fitted.half_life_days:.3g} days"
        if model.estimate.reverts
        else "shows no pull back to a trend, so GBM stands"
    )
    shocks = percent(fitted.volatility * model.zone_scale)
    opening = "The history is too short to be sure. In it, demand" if in_doubt else "Demand"
    return f"{opening} {kind}; lasting shocks are {shocks} a day."


def _doubts(model: HistoryModel, read: History) -> list[str]:
    estimate = model.estimate
    count, span_days = len(estimate.series.days), float(np.ptp(estimate.series.days))
    slow = estimate.reverts and 8 * estimate.fitted.half_life_days > span_days
    doubts = []
    if count < LEAST_PERIODS or span_days < LEAST_DAYS or slow:
        doubts.append(
            f"Warning: {counted(count, read.period)} is too short a history to tell GBM from mean "
            f"reversion. That takes {LEAST_PERIODS} periods, {LEAST_DAYS} days and 8 half-lives."
        )
    if estimate.reverts and estimate.fitted.half_life_days < estimate.series.period_days > 1:
        doubts.append(
            f"Warning: shocks fade within a {read.period}, so the half-life and the daily "
            "volatility are rough. Daily volumes would settle them."
        )
    return doubts


def _left_out(model: HistoryModel, read: History) -> list[str]:
    counts = {key: (model.reasons == key).sum() for key in LEFT_OUT}
    lines = [
        f"Left out {counted(n, read.period)} {LEFT_OUT[key]}." for key, n in counts.items() if n
    ]
    if np.ptp(model.estimate.series.days) < 2 * DAYS_PER_YEAR - 40:
        lines.append("No yearly season was sought: that takes two years of history.")
    return lines


def _estimates_grid(model: HistoryModel, summary: dict[str, Any]) -> Grid:
    estimate = model.estimate

    def with_range(value: float, error: float, decimals: int) -> list[str]:
        low, high = (percent(value + side * 1.96 * error, decimals) for side in (-1, 1))
        return [percent(value, decimals), f"{low} to {high}"]

    rows = [
        ["Process", summary["process"], ""],
        [f"Evidence of reversion (needs {REVERSION_EVIDENCE})", f"{estimate.evidence:.1f}", ""],
        ["Growth a day", *with_range(summary["growth_per_day"], summary["growth_se"], 3)],
        [
            "Lasting shocks a day",
            *with_range(summary["volatility_per_day"], summary["volatility_se"], 2),
        ],
        ["Passing noise", percent(estimate.noise_sd), ""],
    ]
    if estimate.reverts:
        days = " to ".join(map(number, estimate.half_life_range_days))
        rows.insert(2, ["Half-life, days", number(summary["half_life_days"]), days])
    if summary["correlation"] is not None:
        rows.append(["Correlation between zones", f"{summary['correlation']:.2f}", ""])
    return Grid("Fitted values", ["", "Estimate", "95% range"], rows)


def _scores(replayed: Replay, level: float) -> tuple[dict[str, Any], Grid]:
    saving, switches = replayed.saving_usd[:, -1], replayed.switched.sum(axis=1)
    rules = {
        rule: {"saving": saving[at], "gain": saving[at] - saving[0], "switches": switches[at]}
        for at, rule in enumerate(RULES)
    }
    days = len(replayed.observed)
    grid = Grid(
        f"The last {days:,} days, scaled to a density of {number(level)}, "
        "under rules fitted to the days before",
        ["Rule", "Saving", "Gain", "Switches"],
        [[rule, usd(r["saving"]), usd(r["gain"]), str(r["switches"])] for rule, r in rules.items()],
    )
    return {"density": level, "days": days, "rules": rules}, grid


def _sections(model: HistoryModel, grids: list[Grid], replayed: Replay | None) -> list[Section]:
    from fleetswitch.maps.charts import Line, bar_chart, line_chart
    from fleetswitch.maps.path_charts import lead_chart, path_chart

    kept, values = model.reasons == "", model.scenario_values()
    trend, level = model.trend_and_level()
    lines = [
        Line("Observed", model.dates, model.total, "faint"),
        Line("Lasting level", model.dates[kept], level),
        Line("Trend", model.dates[kept], trend if model.estimate.reverts else trend * np.nan),
    ]
    spikes = model.reasons == "one-off"
    lines.append(Line("One-off", model.dates[spikes], model.total[spikes], "s"))
    figures = [line_chart("The history and the fit.", lines, "", "Parcels a day", log="y")]
    if factors := values["demand.weekday_factors"]:
        weekdays = dict(
            zip(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], factors, strict=True)
        )
        figures.append(bar_chart("The fitted week.", weekdays, "Times an average day"))
    if factors := values["demand.season_factors"]:
        year = [Line("Season", np.arange(1, len(factors) + 1), factors)]
        figures.append(line_chart("The fitted year.", year, "Week", "Times an average day"))
    sections = [Section("The fit", figures=figures, grids=grids[:1])]
    if replayed is not None:
        charts = [path_chart(f"The {rule} rule", replayed, rule) for rule in RULES[2:]]
        charts.append(lead_chart("How the gains build up.", replayed))
        caution = (
            "This is one path, so luck can rank the rules in any order. Use simulate for the means."
        )
        sections.append(Section("The rules replayed", [caution], charts, grids[1:]))
    return sections
