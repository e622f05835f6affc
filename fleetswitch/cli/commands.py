"""The commands. Each imports its job and view only when it runs, so that --help is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from fleetswitch import __version__
from fleetswitch.cli.flags import DATA, ROUTE_LOG, SCENARIO, SETTINGS, TABLE, with_flags
from fleetswitch.inputs.request import Request
from fleetswitch.terminal import show

if TYPE_CHECKING:
    from fleetswitch.maps.view import View

PLAN, OWN = "Make a plan", "Bring your own data"
CHECK, STUDY = "See how far to trust a plan", "Explore the study's model"


class _ByPurpose(TyperGroup):
    """Typer groups commands only when it draws with rich, which is slow to import."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for purpose in (PLAN, OWN, CHECK, STUDY):
            with formatter.section(purpose):
                formatter.write_dl(
                    [
                        (name, command.get_short_help_str(limit=70))
                        for name, command in self.commands.items()
                        if getattr(command, "rich_help_panel", None) == purpose
                    ]
                )


app = typer.Typer(
    cls=_ByPurpose,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
Paths = Annotated[int, Option(help="How many demand paths to simulate.")]
Seed = Annotated[int, Option(min=0, max=2**31, help="The same seed gives the same result.")]
Offline = Annotated[bool, Option("--offline", help="Open no connection.")]
Processes = Annotated[int | None, Option(help="Processes to use. [default: every core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")]
Regional = Annotated[bool, Option("--regional", help="Use the study's TO, HD, DT regional model.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fleetswitch {__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan where parcel trucks should carry drones, and at what demand to switch."""


@app.command(rich_help_panel=PLAN)
def serve(
    port: Annotated[
        int | None, Option(min=0, max=65535, metavar="N", help="[default: 8765, or any free one]")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    offline: Offline = False,
) -> None:
    """Plan in the browser, with no flags to learn."""
    from fleetswitch.app.server import serve as run

    run(port, opens_browser=not no_browser, offline=offline)


@app.command(rich_help_panel=PLAN)
@with_flags(SCENARIO, DATA, saves_unasked=True)
def plan(
    request: Request,
    drone_budget: Annotated[int | None, Option(metavar="N", help="Use at most N drones.")] = None,
    formats: Annotated[
        list[str] | None,
        Option(
            "--format", metavar="LIST", help="Also write pdf, xlsx, png, gpkg, shp, qml or all."
        ),
    ] = None,
    map_layer: Annotated[
        str | None, Option(metavar="NAME", help="What the maps show, such as saving or pays_at.")
    ] = None,
    basemap: Annotated[
        str | None, Option(metavar="NAME|URL", help="usgs, none, or a tile address.")
    ] = None,
    seed: Seed = 0,
) -> "View":
    """Give each zone its fleet; write a map and GIS files."""
    from fleetswitch.jobs.plan import make_plan
    from fleetswitch.maps.views.plan.report import parse_formats, view

    suffixes = parse_formats(formats or ())
    return view(make_plan(request, drone_budget, seed), suffixes, basemap, map_layer)


@app.command(rich_help_panel=PLAN)
@with_flags(SCENARIO, DATA)
def rollout(
    request: Request,
    capital_budget: Annotated[
        float | None, Option(metavar="USD", help="The most that new sites may cost in a year.")
    ] = None,
    paths: Annotated[int, Option(help="How many futures to simulate.")] = 2000,
    seed: Seed = 0,
    workers: Processes = None,
    scheduler: Scheduler = None,
) -> "View":
    """Find when each depot should start, and which goes first."""
    from fleetswitch.jobs.rollout import plan_rollout
    from fleetswitch.jobs.workers import Workers
    from fleetswitch.maps.views.rollout.report import view

    pool = Workers(workers, scheduler, request.offline)
    return view(
        plan_rollout(request, capital_budget=capital_budget, paths=paths, seed=seed, workers=pool)
    )


@app.command(rich_help_panel=OWN)
@with_flags(ROUTE_LOG, saves_unasked=True)
def calibrate(
    request: Request,
    route_log: Annotated[
        Path, Argument(help="A row a stop: its route, coordinates, arrival, departure and parcels.")
    ],
    seed: Seed = 0,
) -> "View":
    """Fit the van's times to real routes, and replay drones on them."""
    from fleetswitch.jobs.calibrate import fit_routes
    from fleetswitch.maps.views.calibrate import view

    return view(fit_routes(request, route_log, seed=seed))


@app.command(rich_help_panel=OWN)
@with_flags(SCENARIO, TABLE, saves_unasked=True)
def fit(
    request: Request,
    history: Annotated[
        Path, Argument(help="A shipment export, or volumes by day, week, month or more.")
    ],
    density: Annotated[float | None, Option(help="Scale the replay to this density.")] = None,
) -> "View":
    """Fit a demand model to a history of volumes."""
    from fleetswitch.jobs.fit import fit_demand
    from fleetswitch.maps.views.fit import view

    fitted = fit_demand(request, history, density=density)
    return view(fitted)


@app.command(rich_help_panel=OWN)
def fetch(
    file: Annotated[Path | None, Argument(help="The Census ZCTA file, downloaded by hand.")] = None,
    year: Annotated[int | None, Option(help="Also fetch this year's population.")] = None,
    refresh: Annotated[bool, Option("--refresh", help="Download the outlines again.")] = False,
    offline: Offline = False,
) -> None:
    """Download Census outlines and population ahead of time."""
    from fleetswitch.jobs.fetch import fetch as fetch_files
    from fleetswitch.maps.views.fetch import describe

    for fetched in fetch_files(file, year=year, refresh=refresh, offline=offline):
        show(describe(fetched))


@app.command(rich_help_panel=CHECK)
@with_flags(SCENARIO, DATA)
def sensitivity(
    request: Request,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY[=V1,V2]", help="A scenario key, or drones, to sweep. Repeatable."),
    ] = None,
) -> "View":
    """Find which inputs move the answer."""
    from fleetswitch.jobs.sensitivity import find_sensitivity
    from fleetswitch.maps.views.sensitivity import view

    return view(find_sensitivity(request, vary or ()))


@app.command(rich_help_panel=CHECK)
@with_flags(SCENARIO, DATA)
def verify(
    request: Request,
    zone: Annotated[str | None, Option(metavar="CODE", help="The zone to check and draw.")] = None,
    density: Annotated[list[float] | None, Option(help="A density to check. Repeatable.")] = None,
    seed: Seed = 0,
    yardstick: Annotated[bool, Option(help="Optimise truck routes, if PyVRP is there.")] = True,
) -> "View":
    """Check the cost formula on explicit routes."""
    from fleetswitch.jobs.verify import verify_costs
    from fleetswitch.maps.views.verify import view

    checked = verify_costs(
        request, zone=zone, densities=density or (), seed=seed, yardstick=yardstick
    )
    return view(checked)


@app.command(rich_help_panel=STUDY)
@with_flags(SCENARIO, saves_unasked=False)
def thresholds(request: Request, regional: Regional = False) -> "View":
    """Break-evens and triggers for one service zone."""
    from fleetswitch.jobs.thresholds import find_thresholds
    from fleetswitch.maps.views.thresholds import view

    return view(find_thresholds(request, regional=regional))


@app.command(rich_help_panel=STUDY)
@with_flags(SCENARIO, DATA)
def simulate(
    request: Request,
    density: Annotated[float | None, Option(help="Simulate one service zone from here.")] = None,
    paths: Paths = 1000,
    days: Annotated[int, Option(help="The length of each path.")] = 365,
    seed: Seed = 0,
    regional: Regional = False,
    workers: Processes = None,
    scheduler: Scheduler = None,
) -> "View":
    """Compare switching rules on simulated demand."""
    from fleetswitch.jobs.simulate import simulate_rules
    from fleetswitch.jobs.workers import Workers
    from fleetswitch.maps.views.simulate import view

    pool = Workers(workers, scheduler, request.offline)
    simulated = simulate_rules(
        request, pool, density=density, regional=regional, paths=paths, days=days, seed=seed
    )
    return view(simulated)


@app.command(rich_help_panel=STUDY)
@with_flags(SETTINGS)
def study(request: Request, paths: Paths = 20_000, seed: Seed = 0) -> "View":
    """Recompute the study's tables and figures."""
    from fleetswitch.jobs.study import rerun_study
    from fleetswitch.maps.views.study.report import view

    return view(rerun_study(request, paths=paths, seed=seed))
