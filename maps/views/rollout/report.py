"""A rollout's summary, report and GIS files."""

from dataclasses import dataclass

import geopandas
import numpy as np
import pandas as pd

from fleetswitch.data.publishing import Content
from fleetswitch.geo import export
from fleetswitch.geo.counties import county_outlines
from fleetswitch.geo.shapes import WGS84, dissolved, polygonal, rounded
from fleetswitch.jobs.rollout import RolloutPlan
from fleetswitch.maps.page import Section, TextTable
from fleetswitch.maps.view import View
from fleetswitch.maps.views.decision import answer_of
from fleetswitch.maps.views.rollout import tables, wording
from fleetswitch.maps.views.rollout.drawing import page_values

SITES_IN_TERMINAL, SITES_IN_REPORT = 15, 300
# The columns whose summary keys are too long for a shapefile.
SHORT_NAMES = {
    "demand_trigger": "demand_at",
    "cost_trigger": "cost_at",
    "starts_above": "if_above",
    "starts_at_once": "at_once",
}


@dataclass(frozen=True, kw_only=True)
class RolloutView(View):
    """A rollout's report, with its sites for GIS."""

    plan: RolloutPlan

    def files(self) -> dict[str, Content]:
        """What to save, by file name."""
        sites = export.for_export(_site_layer(self.plan))
        return {
            "rollout.html": self.page(),
            "rollout.json": self.as_json(),
            "rollout.geojson": export.geojson(sites),
            "rollout.csv": export.csv(sites),
        }

    def page(self) -> str:
        """The report."""
        return self.as_html(
            "rollout.html",
            **page_values(self.plan),
            caveat=wording.caveat(self.plan),
            key_figures=wording.key_figures(self.plan),
        )


def view(plan: RolloutPlan) -> RolloutView:
    """A finished rollout in words, tables and figures."""
    territory, work = plan.territory, plan.workload
    today = answer_of(plan.scenario, plan.decision, list(work.site_codes), work.site_names)
    lead, lines = wording.lead(plan), wording.lines_under_headline(plan, today)
    rules, years = tables.rules_table(plan), tables.years_table(plan)
    figures = wording.key_figures(plan)
    in_short = TextTable("In short", list(figures), [list(figures.values())], words=())
    return RolloutView(
        command="rollout",
        title=f"Rollout of {wording.kinds_in_words(plan.scenario)} in {territory.name}",
        lead=lead,
        lines=lines,
        scenario=plan.scenario,
        figures={
            "region": territory.name,
            "scenario": plan.scenario.name,
            "recommendation": " ".join([lead, *lines]),
            "all_inputs": plan.all_inputs,
            "capital_usd": wording.capital_of_a_start(plan),
            "decision": today,
            "paths": plan.paths,
            "seed": plan.seed,
            "capital_budget": plan.capital_budget,
            "rules": {name: plan.rules[name] for name in ("now", "break_even", "optimal")},
            "now_or_never": plan.rules["now_or_never"],
            "value_of_waiting": plan.value_of_waiting,
            "sites": plan.sites,
            "reading": territory.reading,
        },
        notices=wording.notices(plan),
        tables=[in_short, rules, tables.sites_table(plan, SITES_IN_TERMINAL), years],
        sections=lambda: [
            Section("Four rules for when to start", tables=[rules]),
            Section("Which site goes first", tables=[tables.sites_table(plan, SITES_IN_REPORT)]),
            _money_section(plan),
        ],
        sources=territory.sources,
        inputs=territory.input_files,
        plan=plan,
    )


def _money_section(plan: RolloutPlan) -> Section:
    from fleetswitch.maps.charts import Line, line_chart  # matplotlib is slow to import

    years = np.arange(plan.scenario.rollout.years + 1)
    rules = {tables.RULE_LABELS[name]: rule.years for name, rule in plan.rules.items()}
    cash = [
        Line(name, years, np.cumsum([y.cash_flow for y in each])) for name, each in rules.items()
    ]
    sites = [Line(name, years, [y.sites_started for y in each]) for name, each in rules.items()]
    figures = [
        line_chart("Cash flow so far, on average.", cash, "Year", "$", zero_line=True),
        line_chart("Sites started, on average.", sites, "Year", "Sites"),
    ]
    return Section("Year by year", figures=figures, tables=[tables.years_table(plan)])


def _site_layer(plan: RolloutPlan) -> geopandas.GeoDataFrame:
    territory, table = plan.territory, pd.DataFrame(map(vars, plan.sites))
    by_year = pd.DataFrame(table.pop("p_start_by_year").tolist()).add_prefix("p_year_")
    table = pd.concat([table.rename(columns=SHORT_NAMES), by_year], axis=1)
    if territory.depots is None and territory.kind != "own":
        shapes, outline = county_outlines(table["site"]), "county"
    else:
        by_site = dissolved(territory.zones.geometry.to_numpy(), pd.Series(territory.site_codes))
        shapes = by_site[table["site"]].to_numpy()
        outline = "sketch" if (territory.zones["outline"] == "sketch").any() else "zones"
    table = table.astype({"start_year": "Int64", "if_above": int, "at_once": int})
    outlines = rounded(polygonal(shapes))
    return geopandas.GeoDataFrame(table.assign(outline=outline), geometry=outlines, crs=WGS84)
