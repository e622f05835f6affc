"""Which inputs move a plan's saving, and how firmly each zone holds its fleet."""

from typing import cast

import numpy as np
import pandas as pd

from fleetswitch.engine.accounts.drone_price import USD_PER_MILE_TRIED
from fleetswitch.engine.fleets.drone import Drone
from fleetswitch.geo import export
from fleetswitch.jobs.sensitivity import Sensitivity, Swing
from fleetswitch.jobs.sweeps import DRONES_KEY, SavingCurves, Sweep
from fleetswitch.maps.charts import DENSITY, Line, line_chart, tornado_chart
from fleetswitch.maps.page import (
    Figure,
    Section,
    TextTable,
    mid_sentence,
    number,
    percent,
    quantity,
    setting,
    short_usd,
    usd,
)
from fleetswitch.maps.view import View
from fleetswitch.maps.views.left_out import left_out_figures, zone_notices
from fleetswitch.maps.views.thresholds import STEP_HEADER, step_figures, step_row
from fleetswitch.maps.wording import headline
from fleetswitch.notices import Notice

LEAST_FIRM_SHOWN, INPUTS_CHARTED = 10, 16


def view(found: Sensitivity) -> View:
    """A finished sensitivity in words, tables and charts."""
    territory = found.territory
    tables = [
        _tornado_table(found),
        _firmness_table(found.firmness),
        _sweep_table(found.sweeps),
    ]
    return View(
        command="sensitivity",
        title=f"Sensitivity of the plan for {territory.name}",
        lead=_lead(found),
        lines=_drone_prices(found),
        scenario=found.scenario,
        figures={
            "region": territory.name,
            "saving": found.saving_usd,
            "npv": found.npv_usd,
            **left_out_figures(found.workload),
            "reading": territory.reading,
            "tornado": found.tornado,
            "drones_stop_paying_usd_per_mile": {
                "any_zone": found.prices.last_price_by_zone.max(),
                "one_fleet_everywhere": found.prices.last_price_for_one_fleet,
            },
            "sweeps": {
                sweep.key: [
                    {"value": value, "steps": list(map(step_figures, steps))}
                    for value, steps in zip(sweep.values, sweep.steps, strict=True)
                ]
                for sweep in found.sweeps
            },
        },
        notices=_notices(found),
        tables=tables if found.keys_were_chosen else tables[:2],
        sections=lambda: _sections(found, tables),
        sources=territory.sources,
        data_files={"sensitivity_zones.csv": export.csv(found.firmness.round(4))},
        inputs=territory.input_files,
    )


def _notices(found: Sensitivity) -> list[Notice]:
    notices = zone_notices(found.territory, found.workload)
    if found.lost_to_a_case:
        notices.append(
            Notice(
                f"The plan serves {found.lost_to_a_case:,} of those out of reach, but some value "
                "tried cannot. Every saving here leaves them out, so that all are of the same "
                "zones."
            )
        )
    return notices


def _lead(found: Sensitivity) -> str:
    moving = [row for row in found.tornado if _moves(row)]
    finding = f"the saving of {usd(found.saving_usd)} a day"
    if moving and moving[0].swing:
        finding += f" depends most on this input: {mid_sentence(moving[0].name)}."
    elif moving:
        finding += (
            f" stays, but a purchase's value depends most on: {mid_sentence(moving[0].name)}."
        )
    else:
        finding += " does not depend on these keys."
    return headline(found.scenario, finding)


def _drone_prices(found: Sensitivity) -> list[str]:
    if Drone not in found.scenario.kinds:
        return []
    last, whole = found.prices.last_price_by_zone.max(), found.prices.last_price_for_one_fleet
    if not 0 < last < np.inf:
        return [f"Drones cost less to run at {'every' if last else 'no'} cost per mile tried."]
    everywhere = f", and as one fleet everywhere up to {usd(whole, 2)}" if whole else ""
    return [f"Drones cost less to run in some zone up to {usd(last, 2)} a mile{everywhere}."]


def _moves(row: Swing) -> bool:
    return bool(row.swing or np.ptp(row.npvs) >= 1)


def _tornado_table(found: Sensitivity) -> TextTable:
    tornado = [row for row in found.tornado if _moves(row) or found.keys_were_chosen]
    caption = (
        "The saving a day over plain vans, and the purchase's net present value, with the fleets "
        "chosen anew"
    )
    if idle := len(found.tornado) - len(tornado):
        caption += f". Alone, {idle} other inputs move neither"

    def end(row: Swing, at: int) -> list[str]:
        value = row.values[at]
        is_number = isinstance(value, float | int) and not isinstance(value, bool)
        shown = quantity(cast(float, value), row.unit) if is_number else setting(value)
        return [shown, usd(row.savings[at]), short_usd(row.npvs[at])]

    header = ["Input", "Lowest", "Saving", "Value", "Highest", "Saving", "Value", "Key"]
    rows = [[row.name, *end(row, 0), *end(row, -1), row.key] for row in tornado]
    return TextTable(caption, header, rows, words=(0, 7))


def _firmness_table(zones: pd.DataFrame) -> TextTable:
    rows = [
        [
            zone,
            fleet,
            percent(margin, 2),
            percent(holds, 0),
            percent(down, 0),
            percent(up, 0),
            usd(price, 2),
        ]
        for zone, fleet, margin, holds, down, up, price in zones.head(LEAST_FIRM_SHOWN).to_numpy()
    ]
    header = ["Zone", "Fleet", "Next best costs", "Holds in", "Down at", "Up at", "Drones pay to"]
    return TextTable("The zones that hold their fleet least firmly", header, rows, (0, 1))


def _sweep_table(sweeps: list[Sweep]) -> TextTable:
    rows = [
        [sweep.name, setting(value), *step_row(step)]
        for sweep in sweeps
        for value, steps in zip(sweep.values, sweep.steps, strict=True)
        for step in steps
    ]
    header = ["Input", "Value", *STEP_HEADER]
    return TextTable("Triggers in one service zone", header, rows, (0, 2, 3))


def sweep_chart(caption: str, curves: SavingCurves) -> Figure:
    """A line for each of a key's values."""
    pairs = zip(curves.values, curves.saving_usd, strict=True)
    lines = [Line(setting(value), curves.density, saving_usd) for value, saving_usd in pairs]
    return line_chart(caption, lines, DENSITY, "Saving, $ a day", zero_line=True)


def _price_chart(found: Sensitivity) -> Figure:
    curve = found.prices.saving_usd
    in_view = np.roll(curve, 2) > 0.002 * curve[0]
    in_view[:2] = True
    lines = [
        Line("Saving", USD_PER_MILE_TRIED[in_view], curve[in_view]),
        Line("This scenario", [found.scenario.drone.usd_per_mile], [found.saving_usd], "o"),
    ]
    caption = "The saving against the cost of a drone mile."
    return line_chart(caption, lines, "$ a drone mile", "$ a day")


def _sections(found: Sensitivity, tables: list[TextTable]) -> list[Section]:
    figures = [_price_chart(found)] if found.prices.saving_usd.any() else []
    if swings := {
        row.name: (row.savings[0], row.savings[-1])
        for row in found.tornado[:INPUTS_CHARTED]
        if row.swing
    }:
        caption = "The saving, one input at a time."
        figures.insert(0, tornado_chart(caption, found.saving_usd, swings, "$ a day"))
    last = found.scenario.fleets[-1].name
    curves = []
    for sweep, each in found.saving_curves:
        fleet = "DT-n" if sweep.key == DRONES_KEY else last
        curves.append(sweep_chart(f"Saving of {fleet}, by {mid_sentence(sweep.name)}.", each))
    return [
        Section("What moves the saving", figures=figures, tables=tables[:1]),
        Section(
            "How firmly each zone holds its fleet",
            [
                "How much more the next best fleet costs; the share of the cases above in "
                "which the fleet stays; the change in demand that reaches a trigger; and the cost "
                "per mile up to which drones pay. sensitivity_zones.csv has every zone."
            ],
            tables=tables[1:2],
        ),
        Section(
            f"One service zone of {number(found.scenario.zone.area_sqmi)} square miles",
            figures=curves,
            tables=tables[2:],
        ),
    ]
