"""The switching rules' simulated savings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetswitch.engine.scenario import TRUCK_ONLY
from fleetswitch.engine.switching.example_path import PATHS_TRIED
from fleetswitch.engine.switching.rules import IMMEDIATE, RULES
from fleetswitch.geo import export
from fleetswitch.jobs.simulate import SimulatedRegion, Simulation
from fleetswitch.maps.charts import Line, bar_chart, line_chart
from fleetswitch.maps.page import Section, TextTable, number, usd
from fleetswitch.maps.path_charts import lead_chart, path_chart
from fleetswitch.maps.view import View
from fleetswitch.maps.views.left_out import left_out_figures, zone_notices
from fleetswitch.maps.wording import RULES_EXPLAINED, fleet_meanings, headline
from fleetswitch.notices import Notice, counted

PERCENTILES_DRAWN = np.arange(2, 99)


def view(simulation: Simulation) -> View:
    """The report of `simulate`."""
    region, table = simulation.region, _rules_table(simulation)
    codes = region.workload.codes if region else ["service zone"]
    shown = View(
        command="simulate",
        title=f"Switching rules simulated for {_place(simulation)}",
        lead=_lead(simulation),
        scenario=simulation.experiment.choices.scenario,
        figures=_figures(simulation, codes),
        notices=list(_notices(simulation)),
        tables=[table],
        sections=lambda: [_rules_section(simulation, table), _path_section(simulation, codes)],
        data_files={"simulate_zones.csv": export.csv(_by_zone(simulation, codes))},
    )
    if region is None:
        return shown
    return replace(shown, sources=region.territory.sources, inputs=region.territory.input_files)


def _place(simulation: Simulation) -> str:
    if simulation.region:
        return simulation.region.territory.name
    choices = simulation.experiment.choices
    kind = "region" if choices.is_regional else "zone"
    return f"a service {kind} from a density of {choices.scenario.zone.density:g}"


def _lead(simulation: Simulation) -> str:
    experiment, best = simulation.experiment, simulation.scores["optimal"]
    over_the_studys_usd = best.gain - simulation.scores["stochastic"].gain
    return headline(
        experiment.choices.scenario,
        f"the optimal rule saves {usd(best.saving)} in {counted(experiment.days, 'day')}, which "
        f"is {usd(best.gain)} more than switching at once and {usd(over_the_studys_usd)} more "
        "than the published rule.",
    )


def _figures(simulation: Simulation, codes: list[str]) -> dict[str, object]:
    experiment, scores = simulation.experiment, simulation.scores
    correlation = experiment.choices.scenario.demand.correlation
    return {
        "headline": _lead(simulation),
        "zones": len(codes),
        **_region_figures(simulation.region),
        "paths": experiment.paths,
        "days": experiment.days,
        "seed": experiment.seed,
        "correlation": correlation if len(codes) > 1 else None,
        "rules": {rule: scores[rule] for rule in RULES},
        "always": {name: scores[f"always {name}"] for name in _fleets_always_run(simulation)},
    }


def _region_figures(region: SimulatedRegion | None) -> dict[str, object]:
    if region is None:
        return {"no_data": [], "out_of_reach": [], "reading": None}
    return {**left_out_figures(region.workload), "reading": region.territory.reading}


def _fleets_always_run(simulation: Simulation) -> list[str]:
    return [TRUCK_ONLY, simulation.experiment.choices.names[-1]]


def _notices(simulation: Simulation) -> Iterator[Notice]:
    demand = simulation.experiment.choices.scenario.demand
    if region := simulation.region:
        yield from zone_notices(region.territory, region.workload)
        yield Notice(
            f"Any two zones' daily shocks have a correlation of {demand.correlation:g} "
            "(the scenario's demand.correlation), and jumps hit all zones at once."
        )
    about = (
        "These are simulated results. Savings are over always running trucks alone, net of "
        "switching costs and undiscounted; gains are over the immediate rule on the same paths."
    )
    if demand.seasonal:
        about += f" Day 0 is {demand.start_date}."
    yield Notice(about)
    yield Notice(_names_explained(simulation))


def _names_explained(simulation: Simulation) -> str:
    scenario = simulation.experiment.choices.scenario
    return f"{RULES_EXPLAINED} {fleet_meanings(scenario, _fleets_always_run(simulation))}"


def _rules_table(simulation: Simulation) -> TextTable:
    paths, days = simulation.experiment.paths, simulation.experiment.days
    return TextTable(
        f"Mean of {counted(paths, 'path')} of {counted(days, 'day')}; ± is one standard error",
        ["Rule", "Saving", "±", "5%", "Median", "95%", "Gain", "±", "Switches"],
        [
            [
                name,
                usd(score.saving),
                usd(score.saving_se),
                *(usd(score.percentiles[rank]) for rank in (5, 50, 95)),
                usd(score.gain),
                usd(score.gain_se),
                f"{score.switches:,.1f}",
            ]
            for name, score in simulation.scores.items()
        ],
    )


def _by_zone(simulation: Simulation, codes: list[str]) -> pd.DataFrame:
    outcome = simulation.outcome
    zones = pd.DataFrame({"zone": codes, "density": simulation.experiment.density})
    for at, rule in enumerate(RULES):
        zones[f"saving_{rule}"] = outcome.saving_by_zone[at]
    for at, rule in enumerate(RULES):
        zones[f"switches_{rule}"] = outcome.switches_by_zone[at]
    return zones.round(4)


def _rules_section(simulation: Simulation, table: TextTable) -> Section:
    scores, saving_usd = simulation.scores, simulation.outcome.sample
    other_rules = RULES[1:]
    mean_gains = bar_chart(
        "Mean gain over the immediate rule, with two standard errors.",
        {rule: scores[rule].gain for rule in other_rules},
        x_label="$",
        errors=[2 * scores[rule].gain_se for rule in other_rules],
    )
    lines = []
    for rule in other_rules:
        gain_usd = saving_usd[RULES.index(rule)] - saving_usd[IMMEDIATE]
        lines.append(Line(rule, PERCENTILES_DRAWN, np.percentile(gain_usd, PERCENTILES_DRAWN)))
    spread = line_chart("The gain on each path.", lines, "Percentile of paths", "$", zero_line=True)
    return Section(
        "The rules compared",
        [_names_explained(simulation)],
        figures=[mean_gains, spread],
        tables=[table],
    )


def _path_section(simulation: Simulation, codes: list[str]) -> Section:
    zone, path = simulation.busiest_zone, simulation.example
    paths = f"{PATHS_TRIED} paths"
    if len(codes) > 1:
        paths += f" of {codes[zone]}, the zone that switches most,"
    start = number(simulation.experiment.density[zone])
    charts = [path_chart(f"The {rule} rule", path, rule) for rule in RULES]
    charts.append(lead_chart("How the gains build up on this path.", path))
    about = f"The busiest of {paths} from a density of {start}."
    return Section("One simulated path", [about], figures=charts)
