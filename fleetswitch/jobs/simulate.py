"""The switching rules compared on simulated demand."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fleetswitch.engine import simulation
from fleetswitch.engine.allocation import UNKNOWN_FLEET
from fleetswitch.engine.arrays import Floats, Ints
from fleetswitch.engine.costs import cheapest
from fleetswitch.engine.demand import season
from fleetswitch.engine.options import Options
from fleetswitch.engine.paths import sample_path
from fleetswitch.engine.replay import Replay, replay
from fleetswitch.engine.rules import RULES
from fleetswitch.engine.simulation import Experiment, Outcome
from fleetswitch.engine.steps import service_site
from fleetswitch.errors import InputError
from fleetswitch.geo.export import csv_text
from fleetswitch.jobs.result import Report, Result
from fleetswitch.loading import DataOptions, load_territory
from fleetswitch.maps.page import Grid, Section, counted, number, usd
from fleetswitch.settings import changed, load_scenario
from fleetswitch.territory import Workload
from fleetswitch.workers import run_all

PERCENTILES = (5, 25, 50, 75, 95)
PATHS_TRIED = 8
MAX_PATHS, MAX_DAYS = 10_000_000, 36_500


def simulate(
    region: str | int | None = None,
    *,
    density: float | None = None,
    paths: int = 1000,
    days: int = 365,
    seed: int = 0,
    regional: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    **data: Unpack[DataOptions],
) -> Result:
    """Run every rule on the same demand paths, in a region or, with `density`, one service zone.

    `summary["rules"]` has each rule's saving. The same seed gives the same result on any workers.
    """
    check_sizes(paths, days, seed)
    loaded = load_scenario(scenario, carrier, settings, fleets)
    notices, sources, codes, inputs = [], {}, ["service zone"], []
    if density is not None or regional:
        if region is not None or any(data.get(key) is not None for key in data if key != "offline"):
            raise InputError(
                "--density and --regional stand for one zone. Drop the region and files."
            )
        if density is not None:
            loaded = changed(loaded, "zone.density", density, "--density")
        options = Options.regional(loaded) if regional else Options.fleets(loaded)
        experiment = service_experiment(options, paths, days, seed)
        kind = "region" if regional else "zone"
        place = f"a service {kind} from a density of {loaded.zone.density:g}"
    else:
        territory = load_territory(region, loaded, data, drawn=False)
        work = territory.workload(loaded).require_demand(territory.name)
        options = Options.fleets(loaded)
        start = _starting_fleets(options, work, territory.current)
        arrays = work.sites, work.density, work.area_sqmi, start
        experiment = Experiment(options, *arrays, paths, days, seed)
        place, sources, inputs = territory.name, territory.sources, territory.input_files
        codes = territory.zones.index[work.planned].tolist()
        notices = [
            *territory.notices,
            f"Any two zones' daily shocks have a correlation of {loaded.demand.correlation:g} "
            "(demand.correlation), and jumps hit all zones at once.",
        ]
    notices.append(
        "These are simulated results. Savings are over always running trucks alone, net of "
        "switching costs and undiscounted; gains are over the immediate rule on the same paths."
        + (f" Day 0 is {loaded.demand.start_date}." if loaded.demand.seasonal else "")
    )

    outcome = run_experiment(
        experiment, workers=workers, scheduler=scheduler, offline=data.get("offline", False)
    )
    rows = rule_statistics(experiment, outcome)
    rows["always TO"] = _always_trucks(rows["immediate"])
    best, always = rows["optimal"], experiment.row_names[-1]
    summary = {
        "zones": len(codes),
        "paths": paths,
        "days": days,
        "seed": seed,
        "correlation": loaded.demand.correlation if len(codes) > 1 else None,
        "rules": {rule: rows[rule] for rule in RULES},
        "always": {name.removeprefix("always "): rows[name] for name in ("always TO", always)},
    }
    grid = _rules_grid(rows, f"Mean of {counted(paths, 'path')} of {counted(days, 'day')}")
    report = Report(
        "simulate",
        f"Switching rules simulated for {place}",
        f"The optimal rule saves {usd(best['saving'])} in {counted(days, 'day')}, which is "
        f"{usd(best['gain'])} more than switching at once and "
        f"{usd(best['gain'] - rows['stochastic']['gain'])} more than the study's rule.",
        loaded,
        [grid],
        lambda: _sections(experiment, outcome, rows, grid, codes),
        sources,
        {"simulate_zones.csv": csv_text(_by_zone(experiment, outcome, codes))},
        inputs,
    )
    return Result(summary, notices, report)


def check_sizes(paths: int, days: int, seed: int) -> None:
    for flag, value, least, most in (
        ("--paths", paths, 2, MAX_PATHS),
        ("--days", days, 1, MAX_DAYS),
        ("--seed", seed, 0, 2**63),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} cannot be {value}. Use a number from {least} to {most:,}.")


def service_experiment(options: Options, paths: int, days: int, seed: int) -> Experiment:
    scenario = options.scenario
    zones = scenario.regional.service_zones if options.is_regional else 1
    density, area_sqmi = np.array([[scenario.zone.density], [scenario.zone.area_sqmi * zones]])
    start = np.zeros(1, dtype=np.intp)
    return Experiment(options, service_site(options), density, area_sqmi, start, paths, days, seed)


def _starting_fleets(options: Options, work: Workload, current: Ints | None) -> Ints:
    """Today's fleets where they are given, else the first fleet that can reach the zone."""
    reaches = np.isfinite(options.usd_per_sqmi(work.sites, work.density))
    first = reaches.argmax(axis=0)
    held = first if current is None else current[work.planned]
    return np.where(held == UNKNOWN_FLEET, first, held)


def run_experiment(
    experiment: Experiment,
    *,
    workers: int | None,
    scheduler: str | None = None,
    offline: bool = False,
) -> Outcome:
    tasks = simulation.split(experiment)
    tallies = run_all(simulation.run, tasks, workers=workers, scheduler=scheduler, offline=offline)
    return simulation.combine(experiment, tasks, tallies)


def rule_statistics(experiment: Experiment, outcome: Outcome) -> dict[str, dict[str, Any]]:
    spread = np.percentile(outcome.sample, PERCENTILES, axis=1).T
    return {
        name: {
            "saving": outcome.mean[0, at],
            "saving_se": outcome.error[0, at],
            "gain": outcome.mean[1, at],
            "gain_se": outcome.error[1, at],
            "switches": outcome.switches_by_zone[at].sum(),
            "percentiles": dict(zip(map(str, PERCENTILES), spread[at], strict=True)),
        }
        for at, name in enumerate(experiment.row_names)
    }


def _always_trucks(immediate: dict[str, Any]) -> dict[str, Any]:
    """It saves nothing by definition, so it trails the immediate rule by that one's saving."""
    nothing = dict.fromkeys(immediate, 0.0) | {
        "percentiles": dict.fromkeys(immediate["percentiles"], 0.0)
    }
    return nothing | {"gain": -immediate["saving"], "gain_se": immediate["saving_se"]}


def _rules_grid(rows: dict[str, dict[str, Any]], caption: str) -> Grid:
    return Grid(
        f"{caption}; ± is one standard error",
        ["Rule", "Saving", "±", "5%", "Median", "95%", "Gain", "±", "Switches"],
        [
            [
                name,
                usd(row["saving"]),
                usd(row["saving_se"]),
                *(usd(row["percentiles"][key]) for key in ("5", "50", "95")),
                usd(row["gain"]),
                usd(row["gain_se"]),
                f"{row['switches']:,.1f}",
            ]
            for name, row in rows.items()
        ],
    )


def _by_zone(experiment: Experiment, outcome: Outcome, codes: list[str]) -> pd.DataFrame:
    columns = {
        f"{figure}_{rule}": means[at]
        for figure, means in (
            ("saving", outcome.saving_by_zone),
            ("switches", outcome.switches_by_zone),
        )
        for at, rule in enumerate(RULES)
    }
    return pd.DataFrame({"zone": codes, "density": experiment.density, **columns}).round(4)


def example_path(experiment: Experiment, zone: int = 0) -> Replay:
    """The rules on the busiest of a few further paths: many never reach a trigger at all."""
    options, site, days = experiment.options, experiment.sites[zone : zone + 1], experiment.days
    demand, start = options.scenario.demand, experiment.density[zone]

    def crossings(density: Floats) -> int:
        best = cheapest(options.usd_per_sqmi(site, density[:, None]))[:, 0]
        return int(np.count_nonzero(np.diff(best)))

    tried = (sample_path(demand, start, days, experiment.seed + at) for at in range(PATHS_TRIED))
    underlying = max(tried, key=crossings)
    return replay(
        options,
        site,
        underlying * season(demand, np.arange(days, dtype=float)),
        underlying,
        area_sqmi=experiment.area_sqmi[zone],
        start=experiment.start[zone],
    )


def _sections(
    experiment: Experiment,
    outcome: Outcome,
    rows: dict[str, dict[str, Any]],
    grid: Grid,
    codes: list[str],
) -> list[Section]:
    from fleetswitch.maps.charts import Line, bar_chart, line_chart
    from fleetswitch.maps.path_charts import lead_chart, path_chart

    gains = bar_chart(
        "Mean gain over the immediate rule, with two standard errors.",
        {rule: rows[rule]["gain"] for rule in RULES[1:]},
        "$",
        [2 * rows[rule]["gain_se"] for rule in RULES[1:]],
    )
    ranks = np.arange(2, 99)
    spread = [
        Line(rule, ranks, np.percentile(saving - outcome.sample[0], ranks))
        for rule, saving in zip(RULES[1:], outcome.sample[1:], strict=False)
    ]
    by_luck = line_chart(
        "The gain on each path.", spread, "Percentile of paths", "$", zero_line=True
    )
    zone = int(outcome.switches_by_zone[RULES.index("optimal")].argmax())
    path = example_path(experiment, zone)
    start = number(experiment.density[zone])
    where = f" of {codes[zone]}, the zone that switches most," if len(codes) > 1 else ""
    return [
        Section(
            "The rules compared",
            [
                "Immediate runs the cheapest fleet each day. Deterministic switches when one day's "
                "saving covers the switch. Stochastic uses the study's triggers. Optimal makes the "
                "expected saving over these days as large as it can be."
            ],
            [gains, by_luck],
            [grid],
        ),
        Section(
            "One simulated path",
            [f"The busiest of {PATHS_TRIED} paths{where} from a density of {start}."],
            [
                *(path_chart(f"The {rule} rule", path, rule) for rule in RULES),
                lead_chart("How the gains build up on this path.", path),
            ],
        ),
    ]
