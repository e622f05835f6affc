"""Which choices "When to start" answers for: the page's own, as far as a rollout can use them."""

from dataclasses import replace

from fleetswitch.app.bookmark import Bookmark
from fleetswitch.data.scenarios import BUILT_IN
from fleetswitch.engine.parameters import DAYS_PER_YEAR
from fleetswitch.engine.scenario import Scenario
from fleetswitch.inputs.request import DATA_FLAGS
from fleetswitch.inputs.settings import load_scenario
from fleetswitch.jobs.real_world import changed_volumes, field_like
from fleetswitch.maps.views.rollout.wording import MOST_DISCOUNT
from fleetswitch.notices import Noted, Notice, Notices

UNDER_FIELD = Notice(
    f"This answer is for the field scenario, {BUILT_IN['field']}. The plan's own scenario gives "
    "next year's money almost no weight, so it cannot time a purchase. Your place, files and "
    "volumes are kept; other values that you set are not."
)
FROM_PLAIN_VANS = Notice("It starts from plain vans, so your file of today's fleets is left out.")
NO_DRONE_BUDGET = Notice("The drone budget does not apply here. Limit the capital instead.")


def rollout_bookmark(bookmark: Bookmark, scenario: Scenario) -> Noted[Bookmark]:
    """`scenario` is the bookmark's. The notices say what had to change."""
    notices: Notices = ()
    if scenario.switching.discount_per_day * DAYS_PER_YEAR > MOST_DISCOUNT:
        bookmark, notices = _under_field(bookmark, scenario), (UNDER_FIELD,)
    if "current" in bookmark.request.given:
        bookmark, notices = _without_current_fleets(bookmark), (*notices, FROM_PLAIN_VANS)
    if bookmark.drone_budget is not None:
        bookmark, notices = replace(bookmark, drone_budget=None), (*notices, NO_DRONE_BUDGET)
    return Noted(bookmark, notices)


def _under_field(bookmark: Bookmark, scenario: Scenario) -> Bookmark:
    """With the volumes and fleets of the real-world answer that stands beside the study's."""
    wanted = field_like(bookmark.request, scenario)
    usual = load_scenario("field", carrier=bookmark.request.carrier)
    volumes = changed_volumes(wanted, usual)
    fleets = None if wanted.fleet_names == usual.fleet_names else ",".join(wanted.fleet_names)
    request = replace(bookmark.request, scenario="field", settings=volumes, fleets=fleets)
    typed = [f"{key}={value}" for key, value in volumes.items()]
    return replace(bookmark, request=request, settings=typed)


def _without_current_fleets(bookmark: Bookmark) -> Bookmark:
    data = bookmark.request.data.copy()
    del data["current"]
    if not data.keys() & DATA_FLAGS["key_column"].needs:
        data.pop("key_column", None)
    return replace(bookmark, request=replace(bookmark.request, data=data))
