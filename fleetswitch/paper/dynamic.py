"""Section 5.2: the switching rules on simulated demand, for one zone and for a region."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetswitch.engine.options import Options
from fleetswitch.engine.replay import Replay
from fleetswitch.engine.rules import RULES
from fleetswitch.engine.scenario import DAYS_PER_YEAR, Scenario
from fleetswitch.engine.simulation import Experiment
from fleetswitch.engine.steps import Step, service_site, service_steps
from fleetswitch.jobs.simulate import (
    PATHS_TRIED,
    example_path,
    rule_statistics,
    run_experiment,
    service_experiment,
)
from fleetswitch.jobs.thresholds import mothballing, uneven_demand
from fleetswitch.maps.charts import DENSITY, Line, line_chart
from fleetswitch.maps.page import Figure
from fleetswitch.maps.path_charts import path_chart
from fleetswitch.paper.claims import ONE_PATH, Chapter, Claim, first_step

Statistics = dict[str, dict[str, Any]]
HD_MISPRINT = (
    "Table 5's cost for HD, as printed, is never the cheapest. Here each fleet serves its own "
    "share of the territory at the region's density."
)


@dataclass(frozen=True)
class Simulator:
    paths: int
    seed: int

    def experiment(self, options: Options) -> Experiment:
        return service_experiment(options, self.paths, DAYS_PER_YEAR, self.seed)

    def statistics(self, experiment: Experiment) -> Statistics:
        return rule_statistics(experiment, run_experiment(experiment, workers=1))


def _saving_claim(source: str, what: str, printed: float, row: dict[str, Any]) -> Claim:
    claim = Claim(source, f"{what}: saving, $", printed, row["saving"], ONE_PATH, row["saving_se"])
    return replace(claim, paths_range=(row["percentiles"]["5"], row["percentiles"]["95"]))


def saving_claims(
    source: str, who: str, rows: Statistics, savings: tuple[float, ...], gains: tuple[float, ...]
) -> list[Claim]:
    """The printed savings of the study's three rules, and the last two's gains in percent."""
    claims = [
        _saving_claim(source, f"{who}{rule} rule", printed, rows[rule])
        for rule, printed in zip(RULES, savings, strict=False)
    ]
    base = rows["immediate"]["saving"]
    return claims + [
        Claim(
            source,
            f"{who}{rule} rule: gain, %",
            printed,
            100 * rows[rule]["gain"] / base if base else None,
            ONE_PATH,
        )
        for rule, printed in zip(RULES[1:], gains, strict=False)
    ]


def one_zone(pair: Scenario, simulator: Simulator) -> Chapter:
    options = Options.fleets(pair)
    experiment, step = simulator.experiment(options), first_step(pair)
    rows, path = simulator.statistics(experiment), example_path(experiment)
    free = Options.fleets(pair.with_values({"switching.cost_usd": 0, "switching.exit_cost_usd": 0}))
    demand = [Line("Demand", np.arange(DAYS_PER_YEAR), path.observed)]
    figures = [
        line_chart("Figure 8. A simulated year of demand.", demand, "Day", DENSITY),
        _daily_costs(experiment, path),
        path_chart("Figure 10. The deterministic rule", path, "deterministic"),
        path_chart(
            "Figure 11. The stochastic rule, switching for free",
            example_path(replace(experiment, options=free)),
            "stochastic",
        ),
        path_chart("Figure 12. The stochastic rule", path, "stochastic"),
    ]
    ranked = max(RULES[:3], key=lambda rule: rows[rule]["saving"])
    claims = [
        Claim(
            "Figure 11",
            "Trigger without switching costs",
            70.6,
            first_step(free.scenario).up_at,
            fitted=True,
        ),
        Claim("Figure 12", "Lower trigger", 63.8, step.down_at),
        Claim("Figure 12", "Upper trigger", 79.7, step.up_at),
        *(
            Claim(
                "Figures 9, 10, 12",
                f"{rule} rule: switches",
                printed,
                rows[rule]["switches"],
                ONE_PATH,
            )
            for rule, printed in zip(RULES, (20, 6, 8), strict=False)
        ),
        *saving_claims("Table 3", "", rows, (61098.32, 71729.42, 80221.67), (17.4, 31.3)),
        Claim("Table 3", "Best of the three rules", "stochastic", ranked, ONE_PATH),
    ]
    gains = ", ".join(
        f"{rule} ${rows[rule]['gain']:,.0f} ± {rows[rule]['gain_se']:,.0f}" for rule in RULES[1:]
    )
    about = (
        f"The figures show the busiest of {PATHS_TRIED} simulated paths; our numbers are means of "
        f"{simulator.paths:,}, ± one standard error. Every rule pays for its switches. The mean "
        f"gains over the immediate rule are: {gains}. The optimal rule is not in the study."
    )
    return Chapter("Switching rules: Figures 8 to 12 and Table 3", about, figures, claims)


def _daily_costs(experiment: Experiment, path: Replay) -> Figure:
    options, days = experiment.options, np.flatnonzero(path.observed)
    usd = (
        options.usd_per_sqmi(experiment.sites, path.observed[days, None])[..., 0]
        * experiment.area_sqmi
    )
    lines = [Line(name, days, cost) for name, cost in zip(options.names, usd, strict=True)]
    switched = path.switched[0, days] > 0
    lines.append(Line("Switch", days[switched], usd[0, switched], "o"))
    return line_chart(
        "Figure 9. Daily costs, and the immediate rule's switches.", lines, "Day", "$ a day"
    )


def region(pair: Scenario, ladder: Scenario, simulator: Simulator) -> Chapter:
    options = Options.regional(ladder)
    found = {step.upper: step for step in service_steps(options)[0]}
    first, second = (
        found.get(name, Step("", name, None, None, None)) for name in options.names[1:]
    )
    three_ways = simulator.experiment(options)
    two_ways = replace(simulator.experiment(Options.fleets(pair)), area_sqmi=three_ways.area_sqmi)
    three, two = simulator.statistics(three_ways), simulator.statistics(two_ways)

    density = np.linspace(1, 300, 200)
    saving = (
        options.saving_per_sqmi(service_site(options), density[:, None])[..., 0]
        * three_ways.area_sqmi
    )
    lines = [Line(name, density, -curve) for name, curve in zip(options.names, saving, strict=True)]
    figures = [
        line_chart(
            "Figure 13. The region's cost, less that of trucks alone.", lines, DENSITY, "$ a day"
        ),
        path_chart("Figure 14. TO, HD and DT-10", example_path(three_ways), "stochastic"),
    ]
    claims = [
        Claim(source, what, printed, ours, HD_MISPRINT)
        for source, what, printed, ours in (
            ("Figure 13", "HD is cheapest from", 58.48, first.break_even),
            ("Figure 13", "HD is cheapest up to", 82.24, second.break_even),
            ("Table 6", "HD back to TO", 49.1, first.down_at),
            ("Table 6", "TO to HD", 64.3, first.up_at),
            ("Table 6", "DT back to HD", 72.1, second.down_at),
            ("Table 6", "HD to DT", 86.3, second.up_at),
        )
    ]
    claims += [
        _saving_claim("Table 6", what, printed, row)
        for what, printed, row in (
            ("Always DT", -243746.95, two["always DT-10"]),
            ("TO and DT", 119736.48, two["stochastic"]),
            ("TO, HD and DT", 1486514.31, three["stochastic"]),
        )
    ]
    better = (
        "TO, HD and DT"
        if three["stochastic"]["saving"] > two["stochastic"]["saving"]
        else "TO and DT"
    )
    claims.append(Claim("Table 6", "The policy that saves most", "TO, HD and DT", better, ONE_PATH))
    solved = mothballing(options)
    grids = [*([solved[1]] if solved else []), uneven_demand(Options.fleets(ladder))[1]]
    about = (
        f"A region of {ladder.regional.service_zones:g} service zones. HD is a fixed mix of the "
        "four fleets. The study prints no figures for Appendices E and F; ours are at the end."
    )
    return Chapter(
        "The region: Figures 13 and 14, Table 6, Appendices E and F", about, figures, claims, grids
    )
