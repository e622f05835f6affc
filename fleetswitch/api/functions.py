"""The API's functions. Each makes a request, runs its job and wraps the view."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, cast

from fleetswitch.api.results import Plan, Result
from fleetswitch.data.tables.formats.sources import TableSource
from fleetswitch.inputs.request import DataOptions, Request, TableOptions
from fleetswitch.jobs.plan import make_plan
from fleetswitch.maps.views.plan.report import view as plan_view

if TYPE_CHECKING:
    from fleetswitch.data.tables.guessing.instructions import Pairs, ReadingSource


def plan(
    region: str | int | None = None,
    *,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    drone_budget: int | None = None,
    seed: int = 0,
    **data: Unpack[DataOptions],
) -> Plan:
    """Give each zone of a region its fleet, with the odds that the plan pays.

    Args:
        region: A town, ZIP code, county, state or "US", or several joined by +. Without one, the
            counties that hold `demand`'s parcels if none is in Miami-Dade, or else Miami-Dade.
        scenario: "study", "field", "automated" (a what-if) or the path of a TOML file.
        carrier: "usps", "ups", "fedex" or "all", for its share of parcels.
        settings: Values to change, such as {"drone.price_usd": 3000}.
        fleets: Those to choose from, such as "TO,DT-3".
        drone_budget: The most drones that the plan may use.
        seed: The same seed gives the same result.
        data: Your own files and how to read them, named as the flags are: `demand`, `depots`,
            `no_fly`, `zones` and so on. A DataFrame or GeoDataFrame can stand for any file.

    Raises:
        InputError: For bad input, with the mend.
    """
    request = Request(region, scenario, carrier, settings, fleets, data)
    return Plan(plan_view(make_plan(request, drone_budget, seed)))


def rollout(
    region: str | int | None = None,
    *,
    capital_budget: float | None = None,
    paths: int = 2000,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    **data: Unpack[DataOptions],
) -> Result:
    """Find when each depot or county should start, in `summary["sites"]`.

    Args:
        region: A town, ZIP code, county, state or "US", or several joined by +. Without one, the
            counties that hold `demand`'s parcels if none is in Miami-Dade, or else Miami-Dade.
        capital_budget: The most that starting sites may cost in a year, in dollars.
        paths: How many futures to simulate.
        seed: The same seed gives the same result.
        workers: How many processes to use. Every core by default.
        scheduler: The address of a Dask scheduler to run on instead.
        scenario: "study", "field", "automated" (a what-if) or the path of a TOML file.
        carrier: "usps", "ups", "fedex" or "all", for its share of parcels.
        settings: Values to change, such as {"drone.price_usd": 3000}.
        fleets: Those to choose from, such as "TO,DT-3".
        data: Your own files and how to read them, named as the flags are: `demand`, `depots`,
            `no_fly`, `zones` and so on. A DataFrame or GeoDataFrame can stand for any file.

    Raises:
        InputError: For bad input, with the mend.
    """
    from fleetswitch.jobs.rollout import plan_rollout
    from fleetswitch.jobs.workers import Workers
    from fleetswitch.maps.views.rollout.report import view

    request = Request(region, scenario, carrier, settings, fleets, data)
    pool = Workers(workers, scheduler, request.offline)
    timed = plan_rollout(
        request, capital_budget=capital_budget, paths=paths, seed=seed, workers=pool
    )
    return Result(view(timed))


def thresholds(
    *,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    regional: bool = False,
) -> Result:
    """Find the densities at which to switch fleets, in `summary["steps"]`.

    Args:
        scenario: "study", "field", "automated" (a what-if) or the path of a TOML file.
        carrier: "usps", "ups", "fedex" or "all", for its share of parcels.
        settings: Values to change, such as {"drone.price_usd": 3000}.
        fleets: Those to choose from, such as "TO,DT-3".
        regional: Use the study's regional model, in which a fixed mix stands between two fleets.

    Raises:
        InputError: For bad input, with the mend.
    """
    from fleetswitch.jobs.thresholds import find_thresholds
    from fleetswitch.maps.views.thresholds import view

    request = Request(None, scenario, carrier, settings, fleets)
    return Result(view(find_thresholds(request, regional=regional)))


def simulate(
    region: str | int | None = None,
    *,
    density: float | None = None,
    paths: int = 1000,
    days: int = 365,
    seed: int = 0,
    regional: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    **data: Unpack[DataOptions],
) -> Result:
    """Run every switching rule on the same futures. `summary["rules"]` has their savings.

    Args:
        region: A town, ZIP code, county, state or "US", or several joined by +. Without one, the
            counties that hold `demand`'s parcels if none is in Miami-Dade, or else Miami-Dade.
        density: Simulate one service zone from this many parcels a square mile, and no region.
        paths: How many futures to simulate.
        days: The length of each future.
        seed: The same seed gives the same result.
        regional: Use the study's regional model, in which a fixed mix stands between two fleets.
        workers: How many processes to use. Every core by default.
        scheduler: The address of a Dask scheduler to run on instead.
        scenario: "study", "field", "automated" (a what-if) or the path of a TOML file.
        carrier: "usps", "ups", "fedex" or "all", for its share of parcels.
        settings: Values to change, such as {"drone.price_usd": 3000}.
        fleets: Those to choose from, such as "TO,DT-3".
        data: Your own files and how to read them, named as the flags are: `demand`, `depots`,
            `no_fly`, `zones` and so on. A DataFrame or GeoDataFrame can stand for any file.

    Raises:
        InputError: For bad input, with the mend.
    """
    from fleetswitch.jobs.simulate import simulate_rules
    from fleetswitch.jobs.workers import Workers
    from fleetswitch.maps.views.simulate import view

    request = Request(region, scenario, carrier, settings, fleets, data)
    pool = Workers(workers, scheduler, request.offline)
    simulated = simulate_rules(
        request, pool, density=density, regional=regional, paths=paths, days=days, seed=seed
    )
    return Result(view(simulated))


def fit(
    history: TableSource,
    *,
    density: float | None = None,
    scenario: str | Path = "study",
    carrier: str | None = None,
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    **table: Unpack[TableOptions],
) -> Result:
    """Fit a demand process. `save` writes a scenario.toml that `plan` and `simulate` take.

    Args:
        history: A file or DataFrame of volumes by date, or a shipment export.
        density: The density to scale the replay to. The nearest break-even by default.
        scenario: "study", "field", "automated" (a what-if) or the path of a TOML file.
        carrier: "usps", "ups", "fedex" or "all", for its share of parcels.
        settings: Values to change, such as {"drone.price_usd": 3000}.
        fleets: Those to choose from, such as "TO,DT-3".
        table: How to read it, named as the flags are: `date_column`, `per` and so on.

    Raises:
        InputError: For bad input, with the mend.
    """
    from fleetswitch.jobs.fit import fit_demand
    from fleetswitch.maps.views.fit import view

    if strangers := sorted(set(table) - set(TableOptions.__annotations__)):
        raise TypeError(f"unexpected keyword argument {strangers[0]!r}")
    data = cast(DataOptions, table)
    request = Request(None, scenario, carrier, settings, fleets, data)
    fitted = fit_demand(request, history, density=density)
    return Result(view(fitted))


def calibrate(
    route_log: TableSource,
    *,
    scenario: str | Path = "field",
    settings: Mapping[str, Any] | None = None,
    fleets: str | Sequence[str] | None = None,
    seed: int = 0,
    demand_column: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    weight_column: str | None = None,
    weight_unit: str | None = None,
    column: "Pairs | None" = None,
    where: "Pairs | None" = None,
    reading: "ReadingSource | None" = None,
) -> Result:
    """Fit the van's times to a stop log. `save` writes a scenario.toml that `plan` takes.

    Args:
        route_log: A file or DataFrame with a row for each stop.
        scenario: "study", "field", "automated" (a what-if) or the path of a TOML file.
        settings: Values to change, such as {"drone.price_usd": 3000}.
        fleets: Those to choose from, such as "TO,DT-3".
        seed: The same seed gives the same result.
        demand_column: The log's column of parcels.
        date_column: Its column of dates.
        date_order: "mdy" or "dmy", for dates such as 1/2/24.
        weight_column: Its column of weights, or "none".
        weight_unit: "lb", "kg", "oz" or "g".
        column: The log's other columns by their roles, such as {"arrival": "ATA"}.
        where: Which rows count, such as "Status=Done" or {"Status": ["Done", "Late"]}.
        reading: An earlier run's folder or `summary`, to read this log as it read its own.

    Raises:
        InputError: For bad input, with the mend.
    """
    from fleetswitch.jobs.calibrate import fit_routes
    from fleetswitch.maps.views.calibrate import view

    data = DataOptions(
        demand_column=demand_column,
        date_column=date_column,
        date_order=date_order,
        weight_column=weight_column,
        weight_unit=weight_unit,
        column=column,
        where=where,
        reading=reading,
    )
    request = Request(None, scenario, None, settings, fleets, data)
    return Result(view(fit_routes(request, route_log, seed=seed)))
