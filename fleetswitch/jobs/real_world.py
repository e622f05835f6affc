"""What the `field` scenario finds for the zones of a plan that rests on the study's model."""

from dataclasses import dataclass, replace

from fleetswitch.engine.decision.decide import Decision
from fleetswitch.engine.scenario import TRUCK_ONLY, Scenario
from fleetswitch.engine.scenario.fleet import built_in_fleet
from fleetswitch.inputs.loading import with_airspace
from fleetswitch.inputs.request import Request
from fleetswitch.inputs.settings import changed_keys, load_scenario
from fleetswitch.inputs.territory import Territory
from fleetswitch.jobs.planner import Planner

# They say how much there is to deliver, which is the same in either model.
VOLUME_KEYS = ("demand.share", "demand.parcels_per_person_per_year")


@dataclass(frozen=True)
class RealWorld:
    """The same zones under `field`, with no budget and whatever they run today."""

    scenario: Scenario
    changed_keys: dict[str, str]
    decision: Decision | None
    site_names: list[str]
    saving_usd: float  # a day's running costs, against trucks alone
    trucks_alone_usd: float


def real_world_of(request: Request, scenario: Scenario, territory: Territory) -> RealWorld | None:
    """None unless `scenario` rests on the study. `territory` is the one loaded for it."""
    if not scenario.rests_on_study:
        return None
    field = field_like(request, scenario)
    origins = {name: each for name, each in territory.origins.items() if name != "current fleets"}
    planner = Planner(field, with_airspace(replace(territory, origins=origins), request, field))
    settled = planner.settle()
    return RealWorld(
        scenario=field,
        changed_keys=changed_keys(field),
        decision=settled.decision,
        site_names=planner.workload.site_names,
        saving_usd=float(settled.allocation.saving_usd.sum()),
        trucks_alone_usd=float(settled.allocation.truck_only["usd"].sum()),
    )


def field_like(request: Request, scenario: Scenario) -> Scenario:
    """`field`, with the request's carrier, and the scenario's own volumes and built-in fleets."""
    volumes = changed_volumes(scenario, load_scenario("study", carrier=request.carrier))
    built_in = [name for name in scenario.fleet_names if built_in_fleet(name)]
    fleets = [TRUCK_ONLY, *built_in] if built_in else None
    return load_scenario("field", carrier=request.carrier, settings=volumes, fleets=fleets)


def changed_volumes(scenario: Scenario, usual: Scenario) -> dict[str, float]:
    """The scenario's values of those `VOLUME_KEYS` in which it differs from `usual`."""
    changed = (key for key in VOLUME_KEYS if scenario.value_of(key) != usual.value_of(key))
    return {key: scenario.value_of(key) for key in changed}
