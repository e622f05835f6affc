"""What drones would have saved on routes that were really driven, in the order that they were."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fleetswitch.engine.calibration.driven import DrivenRoute
from fleetswitch.engine.calibration.fitting import modelled_stop
from fleetswitch.engine.parameters import DAYS_PER_YEAR
from fleetswitch.engine.routes.dispatch import dispatch, known_stops, usual_door_hours
from fleetswitch.engine.routes.fly_selectively import hours_on_the_day
from fleetswitch.engine.routes.tour import Route, Van
from fleetswitch.engine.scenario import Fleet, Scenario


@dataclass(frozen=True)
class Replayed:
    route: Route
    formula_hours: float  # saved, as are the next two
    planned_hours: float  # on the stop times that a dispatcher would expect
    hours: float  # on those that the stops took
    net_usd: float  # a van-day, after grounded days and everything that the drones cost


def replay(scenario: Scenario, fleet: Fleet, driven: DrivenRoute, seed: int) -> Replayed:
    """A log does not say which stops are apartment blocks, so its slowest are taken to be."""
    truck, drone = scenario.vehicles(fleet)
    # The route was driven, so it fits its van and its day.
    truck = truck.model_copy(update={"shift_hours": math.inf, "capacity_parcels": math.inf})
    usual = usual_door_hours(truck, driven.parcels)
    hours = np.where(np.isnan(driven.door_hours), usual, driven.door_hours)
    chance, tie_break = np.random.default_rng(seed).random((2, len(hours)))
    is_light = np.where(
        np.isnan(driven.pounds), chance < drone.light_share, driven.pounds <= drone.payload_pounds
    )
    slowest_first = np.lexsort((tie_break, -hours / np.maximum(usual, 1e-9))).argsort()
    blocked_share = scenario.zone.multi_family_share * (1 - drone.apartment_share_served)
    tour = known_stops(
        truck,
        drone,
        driven.xy_miles,
        driven.parcels,
        hours,
        is_light,
        slowest_first < round(blocked_share * len(hours)),
    )

    van = Van(truck, drone, fleet.drones, linehaul_road_miles=0, on_grid=False)
    plans = [dispatch(replace(van, drones=drones), tour)[0] for drones in (0, fleet.drones)]
    alone, flown = (replace(plan, hours=hours_on_the_day(van, tour, plan)) for plan in plans)
    flying_usd = (van.usd([alone]) - van.usd([flown])) * (1 - drone.grounded_share)
    by_formula = [
        modelled_stop(scenario, each, [driven]).hours[0] for each in (scenario.truck_only, fleet)
    ]
    return Replayed(
        route=flown,
        formula_hours=float(by_formula[0] - by_formula[1]) * len(hours),
        planned_hours=plans[0].hours - plans[1].hours,
        hours=alone.hours - flown.hours,
        net_usd=flying_usd - van.equipment_usd(DAYS_PER_YEAR * scenario.demand.open_share),
    )
