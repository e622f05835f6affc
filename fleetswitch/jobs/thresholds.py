"""Break-evens and triggers for one service zone."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from fleetswitch.engine.ladder import fit_curves
from fleetswitch.engine.options import Options
from fleetswitch.engine.passage import chance_of_leaving, mean_days_to
from fleetswitch.engine.patterns import cost_change_by_pattern
from fleetswitch.engine.steps import Step, service_site, service_steps
from fleetswitch.engine.switching import broken_assumption, gbm_of
from fleetswitch.jobs.result import Report, Result
from fleetswitch.maps.page import Figure, Grid, Section, number, percent
from fleetswitch.settings import load_scenario

STEP_HEADER = ["From", "To", "Break-even", "Down at", "Up at"]


def thresholds(
    *,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    regional: bool = False,
) -> Result:
    """The densities at which to switch fleets, in `summary["steps"]`.

    `regional` solves the study's regional model, in which a fixed mix stands between two fleets.
    """
    loaded = load_scenario(scenario, carrier, settings, fleets)
    options = Options.regional(loaded) if regional else Options.fleets(loaded)
    steps, solution = service_steps(options)
    best = {step.upper for step in steps if step.break_even is not None}
    best |= {step.lower for step in steps if step.break_even != 0} or {options.names[0]}
    uneven, uneven_demand_grid = uneven_demand(options)
    summary: dict[str, Any] = {
        "steps": [step_json(step) for step in steps],
        "never_best": [name for name in options.names if name not in best],
        "method": solution.method,
        "converged": solution.converged,
        "uneven_demand": uneven,
    }
    grids = [Grid("Parcels per square mile a day", STEP_HEADER, list(map(step_row, steps)), (0, 1))]
    if solution.closed_form.all():
        summary["time_to_switch"], grid = _time_to_switch(options, steps)
        grids.append(grid)
    if loaded.demand.season_factors:
        summary["by_month"], grid = _by_month(options)
        grids.append(grid)
    if regional and (solved := mothballing(options)):
        summary["mothballing"], grid = solved
        grids.append(grid)
    grids.append(uneven_demand_grid)

    notices = [solution.description]
    if summary["never_best"]:
        notices.append(f"Never the cheapest at any density: {', '.join(summary['never_best'])}.")
    report = Report(
        "thresholds",
        f"Triggers for a service zone of {number(loaded.zone.area_sqmi)} square miles",
        "Switch up once density rises to the upper trigger, and back once it falls to the lower.",
        loaded,
        grids,
        lambda: [Section("Break-evens and triggers", figures=[_cost_chart(options)], grids=grids)],
    )
    return Result(summary, notices, report)


def step_json(step: Step) -> dict[str, Any]:
    figures = {"break_even": step.break_even, "up_at": step.up_at, "down_at": step.down_at}
    return {"from": step.lower, "to": step.upper, **figures}


def step_row(step: Step) -> list[str]:
    break_even = "always" if step.break_even == 0 else number(step.break_even)
    return [step.lower, step.upper, break_even, number(step.down_at), number(step.up_at)]


def _time_to_switch(options: Options, steps: list[Step]) -> tuple[list[dict[str, Any]], Grid]:
    scenario = options.scenario
    density, days, gbm = scenario.zone.density, scenario.switching.outlook_days, gbm_of(scenario)
    moves: list[dict[str, Any]] = []
    for step in steps:
        rising = step.break_even == 0 or density < (step.break_even or np.inf)
        if not (trigger := step.up_at if rising else step.down_at):
            continue
        down_at, up_at = np.array([[0], [trigger]] if rising else [[trigger], [np.inf]])
        crossed = rising and density >= trigger
        start, end = (step.lower, step.upper) if rising else (step.upper, step.lower)
        moves.append(
            {
                "from": start,
                "to": end,
                "mean_days": 0.0 if crossed else mean_days_to(density, trigger, gbm),
                "chance": chance_of_leaving(np.array([density]), down_at, up_at, days, gbm)[0],
            }
        )
    rows = [
        [m["from"], m["to"], number(m["mean_days"], "infinite"), percent(m["chance"])]
        for m in moves
    ]
    header = ["From", "To", "Mean days", f"Chance in {days} days"]
    return moves, Grid(f"Time to each trigger from a density of {density:g}", header, rows, (0, 1))


def _by_month(options: Options) -> tuple[list[dict[str, Any]], Grid]:
    year = (options.scenario.demand.start_date or date.today()).year
    months, rows = [], []
    for month in range(1, 13):
        day = date(year, month, 1)
        dated = options.with_scenario(options.scenario.with_values({"demand.start_date": day}))
        steps = service_steps(dated)[0]
        months.append({"date": day.isoformat(), "steps": [step_json(step) for step in steps]})
        rows.append([f"1 {day:%b}", *(f"{number(s.down_at)} / {number(s.up_at)}" for s in steps)])
    header = ["Date", *(f"{step.lower} to {step.upper}" for step in steps)]
    return months, Grid("Down and up triggers through the year, seasonally adjusted", header, rows)


def mothballing(options: Options) -> tuple[dict[str, Any], Grid] | None:
    """Appendix F for the regional options, where the closed form applies to them."""
    from fleetswitch.engine.mothball import solve_mothballing  # scipy is slow to import

    curves = fit_curves(options, service_site(options))
    linear, root = (curves.linear[0] - curves.linear)[:, 0], (curves.root[0] - curves.root)[:, 0]
    if broken_assumption(options.scenario) or not (
        curves.exact.all() and 0 < linear[1] < linear[2]
    ):
        return None
    savings = (linear[2], root[2]), (linear[1], root[1])
    solved = solve_mothballing(*savings, options.switch_usd_per_sqmi, gbm_of(options.scenario))
    idle, mixed, active = options.names
    rows = [
        ["Enter", f"{idle} to {active}", number(solved.enter_at)],
        ["Mothball", f"{active} to {mixed}", number(solved.mothball_at or None)],
        ["Reactivate", f"{mixed} to {active}", number(solved.reactivate_at)],
        ["Abandon", f"{mixed} to {idle}", number(solved.abandon_at or None)],
    ]
    grid = Grid(f"Mothballing (Appendix F). {solved.note}", ["Move", "Fleets", "At"], rows, (0, 1))
    return {key: value or None for key, value in asdict(solved).items()}, grid


def uneven_demand(options: Options) -> tuple[dict[str, Any], Grid]:
    changes = cost_change_by_pattern(options, service_site(options))
    rows = [[f"{name} at the centre", *map(percent, change)] for name, change in changes.items()]
    caption = f"Change in cost if a mean density of {options.scenario.zone.density:g} is uneven"
    by_option = {k: dict(zip(options.names, v, strict=True)) for k, v in changes.items()}
    return by_option, Grid(caption, ["Pattern", *options.names], rows)


def _cost_chart(options: Options) -> Figure:
    from fleetswitch.maps.charts import DENSITY, Line, line_chart

    density = np.geomspace(1, 10_000, 200)
    usd = options.usd_per_sqmi(service_site(options), density[:, None])[..., 0] / density
    lines = [Line(name, density, curve) for name, curve in zip(options.names, usd, strict=True)]
    return line_chart("Cost per parcel against density.", lines, DENSITY, "$ a parcel", log="xy")
