"""What a scenario is, whatever it is called, and what an error in one is laid to."""

import pickle
import re

import pytest

import fleetswitch
from fleetswitch.data.files import BUNDLED
from fleetswitch.data.scenarios import sources_of
from fleetswitch.errors import InputError
from fleetswitch.inputs.settings import load_scenario
from fleetswitch.maps.view import scenario_toml

CALIBRATED = {"truck.capacity_parcels": 300, "truck.stop_minutes": 1.3}


@pytest.mark.parametrize(
    ("base", "settings", "expected"),
    [
        ("study", {}, True),
        ("study", CALIBRATED, True),
        ("study", {"truck.wage_usd_per_hour": 30}, True),
        ("study", {"drone.price_usd": 4000}, True),
        ("study", CALIBRATED | {"drone.price_usd": 4000}, False),
        ("study", CALIBRATED | {"drone.usd_per_day": 5}, False),
        ("study", CALIBRATED | {"drone.launch_seconds": 30}, False),
        ("field", {"name": "study"}, False),
        ("automated", {}, False),
    ],
)
def test_the_papers_model_is_known_by_its_van_or_its_drones(write, base, settings, expected):
    saved = write(scenario_toml(load_scenario(base, settings=settings)), "mine.toml")
    assert load_scenario(saved).rests_on_study is expected


def test_a_what_if_stays_one_as_a_base_and_when_saved(write):
    mine = load_scenario(write('base = "automated"\n[drone]\nmph = 50', "mine.toml"))
    saved = load_scenario(write(scenario_toml(mine), "saved.toml"))
    assert (saved.drone.mph, saved.drone.launch_seconds) == (50, 0)
    assert saved.truck == load_scenario("field").truck
    assert "by themselves" in saved.what_if
    assert not load_scenario("field").what_if


def test_a_what_if_on_the_studys_model_is_labelled_so_by_every_command(write):
    what_if = write('what_if = "drones were free"', "free.toml")
    plan = fleetswitch.plan("Coos County, NH", scenario=what_if)
    rollout = fleetswitch.rollout("Coos County, NH", scenario=what_if, paths=10)
    headlines = [
        plan.summary["decision"]["headline"],
        rollout.summary["recommendation"],
        fleetswitch.thresholds(scenario=what_if).summary["headline"],
    ]
    assert {each.split(":")[0] for each in headlines} == {"What-if on the study's model"}


def test_every_value_of_the_what_if_has_a_remark_and_a_range():
    text = (BUNDLED / "automated.toml").read_text(encoding="utf-8")
    values = text[text.index("[drone]") : text.index("[ranges]")]
    keys = {f"drone.{name}" for name in re.findall(r"^(\w+) =", values, re.MULTILINE)}
    assert len(keys) == 6
    assert all(sources_of("automated")[key].startswith("Assumption") for key in keys)
    assert keys <= set(load_scenario("automated").ranges)


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        ({"scenario": "feild"}, "scenario"),
        ({"carrier": "dhl"}, "carrier"),
        ({"fleets": "TO,ship"}, "fleets"),
        ({"settings": {"drone.mph": -1, "drone.mph_": 3}}, "drone.mph"),
        ({"settings": {"drone.mph": 3, "drone.mph_": 3}}, "drone.mph_"),
        ({"settings": {"demand.growth_per_year": "fast"}}, "demand.growth_per_year"),
    ],
)
def test_an_error_names_the_option_at_fault(arguments, option):
    with pytest.raises(InputError) as raised:
        load_scenario(**arguments)
    assert raised.value.option == option


@pytest.mark.parametrize("text", ["[drone]\nmph = -1", "base = ['field']", "mph ="])
def test_an_error_in_a_file_is_laid_to_the_scenario(write, text):
    with pytest.raises(InputError, match=r"mine\.toml") as raised:
        load_scenario(write(text, "mine.toml"))
    assert raised.value.option == "scenario"


def test_a_number_out_of_limits_carries_them_even_between_processes():
    with pytest.raises(InputError) as raised:
        fleetswitch.thresholds(settings={"truck.shift_hours": 30})
    error = pickle.loads(pickle.dumps(raised.value))
    assert str(error).startswith("--set: truck.shift_hours cannot be 30")
    assert (error.option, error.limits.highest) == ("truck.shift_hours", 24)
