"""Routes as they were driven, with breaks, missing times and stray GPS points set aside."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from fleetswitch.engine.arrays import Bools, Floats, Ints
from fleetswitch.engine.calibration.driven import DrivenRoute
from fleetswitch.engine.parameters import SECONDS_PER_HOUR
from fleetswitch.geo.shapes import MILES_PER_DEGREE

FEWEST_STOPS = 10
LEAST_KNOWN_SHARE = 0.3  # of a route's legs' times, of its stops' times, and of their places
# A point is stray if a van could not have reached it from its neighbours at this speed.
FASTEST_LOCAL_MPH, GPS_SLACK_MILES, NEIGHBOURS = 50, 0.15, 7
UNKNOWN_LEG_HOURS = 2 / 60
# A leg or a stop holds a break if it takes this much longer than its length or its parcels explain.
BREAK_HOURS, SLOWEST_MPH, SLOWEST_HOURS_PER_PARCEL = 12 / 60, 12, 3 / 60
FARTHEST_DEPOT_MILES = 150


class _Visits:
    """One route's rows of a log, in order. Each is a stop, a depot or a break."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.kind = rows["kind"].to_numpy()
        self.stops: Ints = np.flatnonzero(self.kind == "stop")
        self.arrival_hours: Floats = rows["arrival_s"].to_numpy() / SECONDS_PER_HOUR
        self.departure_hours: Floats = rows["departure_s"].to_numpy() / SECONDS_PER_HOUR
        self.dwell_hours = self.departure_hours - self.arrival_hours

    def hours_between(self, starts: Ints, ends: Ints) -> Floats:
        """From leaving some rows to reaching later ones, less the breaks logged on the way."""
        pause_hours = np.where(self.kind == "stop", 0, np.nan_to_num(self.dwell_hours))
        paused_so_far = np.cumsum(pause_hours)
        paused_hours = paused_so_far[ends - 1] - paused_so_far[starts]
        return np.asarray(self.arrival_hours[ends] - self.departure_hours[starts] - paused_hours)

    def leg_hours(self) -> Floats:
        """From each stop to the next. NaN if unknown, or if the van went back to reload."""
        hours = self.hours_between(self.stops[:-1], self.stops[1:])
        depots_so_far = np.cumsum(self.kind == "depot")[self.stops]
        reloads = np.diff(depots_so_far) > 0
        return np.where((hours >= 0) & ~reloads, hours, np.nan)

    def door_hours(self) -> Floats:
        """At each stop. NaN if unknown."""
        hours = self.dwell_hours[self.stops]
        return np.where(hours >= 0, hours, np.nan)


@dataclass(frozen=True)
class _Linehaul:
    """What a log shows of the drive from the depot and back. NaN is not known."""

    hours: float
    depot_miles: float
    loading_hours: float
    breaks: int


def driven_route(name: str, rows: pd.DataFrame) -> DrivenRoute | None:
    """From a route log's rows. None if too few of its stops have a place and times."""
    visits = _Visits(rows)
    stops = visits.stops
    lon_lat = rows[["lon", "lat"]].to_numpy()
    if np.isfinite(lon_lat[stops, 0]).sum() < FEWEST_STOPS:
        return None
    centre = np.nanmedian(lon_lat[stops], axis=0)
    miles_per_degree = MILES_PER_DEGREE * np.array([np.cos(np.radians(centre[1])), 1])
    logged_xy_miles = (lon_lat - centre) * miles_per_degree

    leg_hours, door_hours = visits.leg_hours(), visits.door_hours()
    untimed = int(np.isnan(door_hours).sum())
    is_stray = _is_stray(logged_xy_miles[stops], leg_hours)
    xy_miles = _placed_between_neighbours(logged_xy_miles[stops], is_stray)
    parcels = rows["parcels"].fillna(1).round().clip(lower=1).to_numpy(dtype=int)[stops]

    leg_has_break = leg_hours > BREAK_HOURS + _leg_miles(xy_miles) / SLOWEST_MPH
    stop_has_break = door_hours > BREAK_HOURS + parcels * SLOWEST_HOURS_PER_PARCEL
    leg_hours[leg_has_break] = np.nan
    door_hours[stop_has_break] = np.nan
    known = (np.isfinite(leg_hours), np.isfinite(door_hours), ~is_stray)
    if any(is_known.mean() < LEAST_KNOWN_SHARE for is_known in known):
        return None

    hull = shapely.convex_hull(shapely.multipoints(xy_miles))
    from_middle = logged_xy_miles - shapely.get_coordinates(hull.centroid)
    linehaul = _linehaul(visits, np.linalg.norm(from_middle, axis=1))
    unlogged_breaks = leg_has_break.sum() + stop_has_break.sum() + linehaul.breaks
    return DrivenRoute(
        name=name,
        lon_lat=xy_miles / miles_per_degree + centre,
        xy_miles=xy_miles,
        parcels=parcels,
        pounds=rows["pounds"].to_numpy()[stops],
        door_hours=door_hours,
        leg_hours=leg_hours,
        linehaul_hours=linehaul.hours,
        depot_miles=linehaul.depot_miles,
        loading_hours=linehaul.loading_hours,
        area_sqmi=max(hull.area, 1e-6),
        strays=int(is_stray.sum()),
        breaks=int(unlogged_breaks + (visits.kind == "break").sum()),
        untimed=untimed,
    )


def _linehaul(visits: _Visits, miles_from_stops: Floats) -> _Linehaul:
    """`miles_from_stops` is each row's distance from the middle of the stops."""
    first_stop, last_stop = visits.stops[:1], visits.stops[-1:]
    depots = np.flatnonzero(visits.kind == "depot")
    # Each holds one row, or none if the log has no depot at that end.
    start = depots[depots < first_stop][-1:]
    end = depots[depots > last_stop][:1]

    depot_miles = miles_from_stops[np.concatenate([start, end])]
    depot_miles = depot_miles[depot_miles < FARTHEST_DEPOT_MILES]
    out_hours = visits.hours_between(start, first_stop)
    back_hours = visits.hours_between(last_stop, end)
    one_way_hours = np.concatenate([out_hours, back_hours])
    has_break = one_way_hours > 2 * BREAK_HOURS + depot_miles.max(initial=0) / SLOWEST_MPH
    one_way_hours = one_way_hours[(one_way_hours > 0) & ~has_break]

    loading_hours = float(np.nansum(visits.dwell_hours[start].clip(min=0)))
    breaks = int(has_break.sum())
    if not (one_way_hours.size and depot_miles.size):
        return _Linehaul(np.nan, np.nan, loading_hours, breaks)
    hours = 2 * float(one_way_hours.mean())
    return _Linehaul(hours, float(depot_miles.min()), loading_hours, breaks)


def _leg_miles(xy_miles: Floats) -> Floats:
    """In a straight line from each stop to the next."""
    return np.asarray(np.linalg.norm(np.diff(xy_miles, axis=0), axis=1))


def _placed_between_neighbours(xy_miles: Floats, is_stray: Bools) -> Floats:
    good_points = pd.DataFrame(np.where(is_stray[:, None], np.nan, xy_miles))
    return good_points.interpolate(limit_direction="both").to_numpy()


def _is_stray(xy_miles: Floats, leg_hours: Floats) -> Bools:
    """Or missing. A stop that is really far off has a long leg to show for it."""
    hours = np.nan_to_num(leg_hours, nan=UNKNOWN_LEG_HOURS).clip(max=2 * BREAK_HOURS)
    is_jump = _leg_miles(xy_miles) > GPS_SLACK_MILES + FASTEST_LOCAL_MPH * hours
    is_spike = np.pad(is_jump[1:] & is_jump[:-1], 1)
    is_far = _is_far_from_neighbours(xy_miles, hours)
    # A good point between two strays looks like a spike too.
    is_beside_a_far_one = np.roll(is_far, 1) | np.roll(is_far, -1)
    return np.asarray(is_far | (is_spike & ~is_beside_a_far_one))


def _is_far_from_neighbours(xy_miles: Floats, leg_hours: Floats) -> Bools:
    """Strays in a row, or at an end, make no spike, but lie far from the middle of those around."""
    stops_around = pd.DataFrame(xy_miles).rolling(NEIGHBOURS, center=True, min_periods=1)
    off_miles = np.linalg.norm(xy_miles - stops_around.median().to_numpy(), axis=1)
    padded_hours = pd.Series(np.pad(leg_hours, 1))
    legs_around = padded_hours.rolling(NEIGHBOURS - 1, center=True, min_periods=1)
    hours_around = legs_around.sum().to_numpy()[1:]
    is_in_reach = off_miles <= GPS_SLACK_MILES + FASTEST_LOCAL_MPH * hours_around / 2
    return np.asarray(~is_in_reach)
