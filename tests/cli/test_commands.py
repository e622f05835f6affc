import math
import re

import pandas as pd
import pytest

import fleetswitch
from fleetswitch.inputs.settings import load_scenario

pytestmark = pytest.mark.usefixtures("one_answer")


def test_plan_prints_results_and_keeps_notices_apart(cli, tmp_path):
    run = cli("plan", "--out", "here")
    assert run.code == 0
    assert all(
        text in run.out for text in ("$75,210.72", "$58,823.44", "$16,387.28", "report.html")
    )
    assert "sketch" in run.err
    assert "Note" not in run.out
    names = {"report.html", "zones.geojson", "zones.csv", "summary.json", "scenario.toml"}
    assert {path.name for path in (tmp_path / "here").glob("[!.]*")} == names


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        ("plan Atlantis", '"Atlantic County, NJ"'),
        ("plan --set truck.usd_per_mil=1", "Did you mean truck.usd_per_mile"),
        ("plan --set truk.usd_per_mile=1", "Did you mean truck.usd_per_mile"),
        ("plan --set truck.usd_per_mile=-1", "greater than 0"),
        ("plan --set truck.usd_per_mile=nan", "truck.usd_per_mile cannot be nan"),
        ("plan --set demand.share=32", "less than or equal to 1"),
        ("plan --set demand.share", "KEY=VALUE"),
        ("plan --set demand.weekday_factors=[1,2]", "seven factors"),
        ("plan --set switching.matrix_usd.TO.DT-9=5", "the fleets are TO, DT-2"),
        ("plan --layer x", "Give --zones too"),
        ("plan --set fleets=[{name='DT-5',drones=2}]", "rename it"),
        ("plan --scenario field --set truck.capacity_parcels=1", "raise it"),
        ("plan --set format=2", "Upgrade"),
        ("plan --scenario feild", "Did you mean field"),
        ("plan --carrier dhl", "usps, ups, fedex, all"),
        ("plan --fleets TO,blimp", "DT-n"),
        ("plan --fleets DT-2 --drone-budget 3", "Raise --drone-budget"),
        ("plan --format shapefil", "Did you mean shapefile"),
        ("plan --basemap osm", "usgs"),
        ("plan --demand missing.csv", "no such file"),
        ("plan --out /dev/null/x", "Choose another folder"),
        ("thresholds --set truck.shift_hours=0.2", "Raise truck.shift_hours"),
        ("simulate --density 0", "greater than 0"),
        ("simulate --paths 1", "from 2"),
        ("simulate FL --density 50", "Drop the region"),
        ("simulate Guam", "--demand"),
        ("sensitivity --vary drone.price", "there is no key"),
        ("verify --zone 00000", "Try 33010"),
        ("fetch", "offline"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_mend(cli, tmp_path, arguments, mend):
    run = cli(*arguments.split())
    assert (run.code, run.out) == (2, "")
    assert mend in run.err
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_layers_apply_in_order_and_rates_may_be_yearly(write):
    path = write('base = "field"\n[demand]\nshare = 0.1\nvolatility_per_year = 0.5\n', "mine.toml")
    own = load_scenario(path, settings={"switching.discount_per_year": 0.365})
    assert (own.name, own.truck.capacity_parcels, own.demand.share) == ("mine", 300, 0.1)
    assert own.demand.volatility_per_day == pytest.approx(0.5 / math.sqrt(365))
    assert own.switching.discount_per_day == pytest.approx(0.001)
    assert load_scenario(path, "ups").demand.share == 0.25
    assert load_scenario(path, "ups", {"demand.share": 0.5}).demand.share == 0.5


def test_a_fleets_name_gives_its_drones_and_free_switches_are_pointed_out():
    rows = [{"name": "TO"}, {"name": "EV", "truck": {"usd_per_mile": 1.2}}, {"name": "DT-3"}]
    summary = fleetswitch.plan(settings={"fleets": rows, "demand.half_life_days": 5}).summary
    assert summary["cost"]["DT-3"] == fleetswitch.plan(fleets="DT-3").summary["cost"]["DT-3"]
    assert "half_life_days does nothing" in summary["notices"][-2]
    assert "TO and EV" in summary["notices"][-1]


def test_sensitivity_agrees_with_plans_at_the_same_values(cli, tmp_path):
    summary = cli("sensitivity", "--vary", "drone.usd_per_mile=0.5,1", "--json", "--out", ".").json

    def saving(price):
        return fleetswitch.plan(settings={"drone.usd_per_mile": price}).summary["saving"]

    assert summary["tornado"][0]["savings"] == pytest.approx([saving(0.5), saving(1)])
    last_price = summary["drones_stop_paying_usd_per_mile"]["any_zone"]
    assert saving(last_price * 0.995) > 0 == saving(last_price * 1.005)
    cheap, dear = (
        case["steps"][0]["break_even"] for case in summary["sweeps"]["drone.usd_per_mile"]
    )
    assert cheap < 5.804 < dear
    zones = pd.read_csv(tmp_path / "sensitivity_zones.csv")
    assert len(zones) == 78
    assert set(zones["holds"]) == {0.5, 1}


def test_the_study_report_has_every_figure_and_computes_its_verdicts(cli, visit, axe, tmp_path):
    claims = cli("study", "--paths", 500, "--json", "--out", ".").json["claims"]
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    figures = {int(number) for number in re.findall(r"<figcaption>Figure (\d+)", page)}
    assert figures == {*range(5, 15), 16, 17, 18}
    assert axe(visit(tmp_path / "study.html", width=390)) == {}
    assert {f"Table {n}" for n in (3, 4, 6, 7, 8, 9)} <= {claim["source"] for claim in claims}
    for claim in claims:
        if not isinstance(claim["printed"], str):
            close = abs(claim["ours"] / claim["printed"] - 1) <= 0.05
            assert (claim["verdict"] != "differs") == close == (claim["reason"] is None)

    def verdict(claims):
        return next(
            c["verdict"] for c in claims if (c["source"], c["printed"]) == ("Figure 12", 79.7)
        )

    other = cli("study", "--paths", 50, "--json", "--scenario", "field").json["claims"]
    assert (verdict(claims), verdict(other)) == ("reproduces", "differs")
