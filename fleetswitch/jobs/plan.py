"""The main job: a fleet for every zone."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, Unpack

import folium
import geopandas
import pandas as pd

from fleetswitch.errors import InputError, suggestion
from fleetswitch.geo import export
from fleetswitch.jobs.decision import Decision
from fleetswitch.jobs.plan_columns import zone_frame
from fleetswitch.jobs.plan_summary import detail_grids, overview_grids, plan_notices, summarise
from fleetswitch.jobs.plan_view import PlanView
from fleetswitch.jobs.result import Report, Result, json_text, results_folder
from fleetswitch.loading import DataOptions, load_territory
from fleetswitch.maps.page import Section
from fleetswitch.maps.qgis import qgis_style
from fleetswitch.settings import load_scenario, scenario_toml

# The extra formats by suffix, with the other names that they go by.
FORMATS = {
    "gpkg": "gpkg",
    "geopackage": "gpkg",
    "shp": "shp",
    "shapefile": "shp",
    "xlsx": "xlsx",
    "excel": "xlsx",
    "png": "png",
    "qml": "qml",
    "qgis": "qml",
}
ALWAYS_WRITTEN = ("html", "geojson", "csv", "json")
ROWS_IN_TERMINAL, ROWS_IN_REPORT = 20, 300


class Plan(Result):
    """`zones` is a GeoDataFrame with a row for each zone; `summary` is summary.json."""

    def __init__(self, decision: Decision) -> None:
        territory = decision.territory
        assert territory.outlines is not None
        self.zones: geopandas.GeoDataFrame = zone_frame(decision, territory.outlines)
        self._view = PlanView(decision, self.zones.copy())
        summary = summarise(decision, self.zones)
        report = Report(
            "plan",
            f"Fleet plan for {territory.name}",
            summary["recommendation"],
            decision.scenario,
            [*overview_grids(summary), *detail_grids(summary, ROWS_IN_TERMINAL).values()],
            lambda: [
                Section(heading, grids=[grid])
                for heading, grid in detail_grids(summary, ROWS_IN_REPORT).items()
            ],
            territory.sources,
            inputs=territory.input_files,
        )
        super().__init__(summary, plan_notices(decision), report)

    def map(self, *, basemap: str | None = None) -> folium.Map:
        """The fleet map. `basemap` is "usgs", "none" or a tile address."""
        return self._view.folium_map(basemap)

    def save(
        self, folder: str | Path, *, formats: str | Sequence[str] = (), basemap: str | None = None
    ) -> list[Path]:
        """Write the report, the GIS files and any extra `formats`, and return their paths."""
        suffixes, zones, report = parse_formats(formats), self._view.zones, self._report
        table = export.attributes(zones)
        exports = {
            "zones.geojson": export.geojson_text(table, zones.geometry),
            "zones.csv": export.csv_text(table),
        }
        values = self._view.page_values(self.summary, exports, basemap)
        texts = {
            "report.html": report.as_html(self.summary["notices"], "plan.html", **values),
            **exports,
            "summary.json": json_text(self.summary),
            "scenario.toml": scenario_toml(report.scenario),
        }
        if suffixes & {"qml", "gpkg", "shp"}:
            texts["zones.qml"] = qgis_style(self._view.swatches)
        extras = ["map.png" if s == "png" else f"zones.{s}" for s in sorted(suffixes - {"qml"})]
        with results_folder(Path(folder), texts, report.inputs) as stage:
            for name in extras:
                self._write_extra(stage / name, table)
        return [Path(folder) / name for name in [*texts, *extras]]

    def _write_extra(self, path: Path, table: pd.DataFrame) -> None:
        view, report = self._view, self._report
        if path.suffix == ".png":
            from fleetswitch.maps.still import save_slide  # matplotlib is slow to import

            save_slide(path, view.scene, view.swatches, view.kinds, report.title, report.lead)
        elif path.suffix == ".xlsx":
            costs = pd.DataFrame(self.summary["cost"].items(), columns=["policy", "cost"])
            notes = pd.DataFrame({"notice": self.summary["notices"]})
            export.write_excel({"zones": table, "costs": costs, "notices": notes}, path)
        else:
            export.write_gis(table, view.zones.geometry, path)

    def _repr_html_(self) -> str:
        return f"<p><strong>{escape(self._report.lead)}</strong></p>{self.map()._repr_html_()}"


def parse_formats(formats: str | Sequence[str]) -> set[str]:
    typed = formats if isinstance(formats, str) else ",".join(formats)
    names = {name.strip(" .").lower() for name in typed.split(",")} - {"", *ALWAYS_WRITTEN}
    if strangers := sorted(names - {"all", *FORMATS}):
        raise InputError(f"--format cannot be {strangers[0]}. {suggestion(strangers[0], FORMATS)}")
    return set(FORMATS.values()) if "all" in names else {FORMATS[name] for name in names}


def plan(
    region: str | int | None = None,
    *,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    drone_budget: int | None = None,
    **data: Unpack[DataOptions],
) -> Plan:
    """Give each zone of a county, a state, the US or your own `zones` its fleet.

    Arguments are the flags of `fleetswitch plan`, and `settings` is `--set` as a dict. A DataFrame
    or GeoDataFrame can stand for any file. Bad input raises `InputError`.
    """
    if drone_budget is not None and drone_budget < 0:
        raise InputError(f"--drone-budget cannot be {drone_budget}. Use 0 or more.")
    loaded = load_scenario(scenario, carrier, settings, fleets)
    return Plan(Decision(loaded, load_territory(region, loaded, data, drawn=True), drone_budget))
