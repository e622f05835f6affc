"""Section 5.3: three carriers in Miami-Dade County."""

import numpy as np

from fleetswitch.data.scenarios import CARRIERS
from fleetswitch.engine.options import Options
from fleetswitch.engine.scenario import DAYS_PER_YEAR, MIXED, TRUCK_ONLY, Scenario
from fleetswitch.jobs.decision import Decision
from fleetswitch.jobs.plan_columns import zone_frame
from fleetswitch.jobs.plan_view import PlanView
from fleetswitch.jobs.simulate import example_path
from fleetswitch.loading import load_territory
from fleetswitch.maps.charts import bar_chart
from fleetswitch.maps.page import Figure
from fleetswitch.maps.palette import NOT_SERVED, RAMP, Swatch
from fleetswitch.maps.path_charts import path_chart
from fleetswitch.maps.still import map_figure
from fleetswitch.paper.claims import Chapter, Claim, first_step
from fleetswitch.paper.dynamic import Simulator, saving_claims

PEOPLE, AREA_SQMI = 2_663_000, 2_431  # as the study gives them; its area includes water
# Tables 7 and 8: density, volumes in 2019 and 2022, triggers, the rules' savings and their gains.
PRINTED = {
    "USPS": (62.4, (5.4, 6.7), (65.1, 74.5), (370513, 378304, 425892), (2.10, 14.95)),
    "UPS": (48.75, (4.3, 5.2), (66.4, 73.9), (335129, 352712, 361789), (5.25, 7.96)),
    "FedEx": (44.85, (3.1, 4.1), (61.3, 76.7), (130245, 140313, 168765), (7.73, 29.57)),
}
TABLE_9 = {TRUCK_ONLY: 1745824, "DT-10": 1937559, MIXED: 1327940}
TABLE_9_DAYS = 3
SHARE_MISPRINT = "FedEx's printed density is 23% of the county's 195, not its stated share of 20%."
GROWTH_UNSTATED = (
    "The study does not say how it derived the rate; ours is compound growth, 2019-2022."
)
NARROW_BANDS = (
    "The three carriers' rates are nearly equal, so their triggers must be too; the printed ones "
    "differ widely, and the study does not say why."
)
UNNAMED_DAYS = "The study sums three days that it does not name; ours are three average days."


def carriers(pair: Scenario, simulator: Simulator) -> Chapter:
    county_density = PEOPLE * pair.demand.parcels_per_person_per_year / DAYS_PER_YEAR / AREA_SQMI
    figures, claims = (
        [],
        [Claim("Table 7", "The county's density", 195, county_density, SHARE_MISPRINT)],
    )
    for name, (density, volumes, triggers, savings, gains) in PRINTED.items():
        share, growth, volatility = CARRIERS[name.lower()]
        rates = {"demand.growth_per_day": growth, "demand.volatility_per_day": volatility}
        scenario = pair.with_values(rates | {"zone.density": density})
        experiment, step = simulator.experiment(Options.fleets(scenario)), first_step(scenario)
        path = example_path(experiment)
        figures.append(
            path_chart(f"Figure 16. {name}, under the stochastic rule", path, "stochastic")
        )
        compound = float(np.log(volumes[1] / volumes[0]) / (3 * DAYS_PER_YEAR))
        claims += [
            Claim("Table 7", f"{name}: density", density, share * county_density, SHARE_MISPRINT),
            Claim("Table 7", f"{name}: growth a day", growth, compound, GROWTH_UNSTATED),
            Claim(
                "Table 8 triggers",
                f"{name}: lower trigger",
                triggers[0],
                step.down_at,
                NARROW_BANDS,
            ),
            Claim(
                "Table 8 triggers", f"{name}: upper trigger", triggers[1], step.up_at, NARROW_BANDS
            ),
            *saving_claims(
                "Table 8", f"{name}, ", simulator.statistics(experiment), savings, gains
            ),
        ]
    about = (
        "Each carrier starts from its printed density, with its printed growth and volatility. "
        "Table 7's shares and volatilities are inputs: yearly totals give no daily volatility."
    )
    return Chapter("Three carriers: Figure 16, Tables 7 and 8", about, figures, claims)


def county(ladder: Scenario) -> Chapter:
    scenario = ladder.with_values({"demand.share": 1})
    territory = load_territory(None, scenario, {"offline": True}, drawn=True)
    assert territory.outlines is not None
    decision = Decision(scenario, territory)
    view = PlanView(decision, zone_frame(decision, territory.outlines))
    fleets = len(scenario.fleets)
    figures = [_volume_map(view)] + [
        map_figure(
            f"Figure 18{caption}",
            view.scene,
            view.swatches,
            [kind if fleet is None or kind >= fleets else fleet for kind in view.kinds],
        )
        for caption, fleet in (("a. TO.", 0), ("b. DT-10.", fleets - 1), ("c. HD.", None))
    ]
    totals = decision.allocation.totals_usd(scenario)
    ours = {name: TABLE_9_DAYS * (totals[name] or 0.0) for name in TABLE_9}
    figures.append(bar_chart("Table 9. Our cost of three average days.", ours, "$"))
    claims = [
        Claim("Table 9", f"{name}: cost, $", TABLE_9[name], ours[name], UNNAMED_DAYS)
        for name in ours
    ]
    for rank, pick in (("Cheapest", min), ("Dearest", max)):
        printed, found = (pick(costs, key=costs.__getitem__) for costs in (TABLE_9, ours))
        claims.append(Claim("Table 9", f"{rank} policy", printed, found, UNNAMED_DAYS))
    about = f"All carriers' parcels, from ACS 2022 population over land area. {view.scene.credit}"
    return Chapter("Miami-Dade by zone: Figures 17 and 18, Table 9", about, figures, claims)


def _volume_map(view: PlanView) -> Figure:
    parcels = view.zones["parcels"].to_numpy()
    cuts = np.quantile(parcels, [0.2, 0.4, 0.6, 0.8]).round(-2)
    labels = [f"Under {cuts[0]:,.0f}", *(f"From {cut:,.0f}" for cut in cuts)]
    classes = [Swatch(label, label, colour, "") for label, colour in zip(labels, RAMP, strict=True)]
    kinds = np.where(parcels > 0, np.searchsorted(cuts, parcels, side="right"), len(classes))
    return map_figure(
        "Figure 17. Parcels a day.", view.scene, [*classes, *NOT_SERVED], kinds.tolist()
    )
