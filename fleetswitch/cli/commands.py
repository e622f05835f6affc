"""The commands. Each imports its job only when it runs, so that --help is quick."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from fleetswitch.cli.flags import COLUMNS, DATA, OUTPUT, SCENARIO, SETTINGS, with_flags
from fleetswitch.errors import InputError

if TYPE_CHECKING:
    from fleetswitch.jobs.result import Result

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
Region = Annotated[
    str | None,
    Argument(help='A county (12086, "Cook County, IL"), a state (FL) or US. [default: Miami-Dade]'),
]
Paths = Annotated[int, Option(help="How many demand paths to simulate.")]
Seed = Annotated[int, Option(min=0, max=2**31, help="The same seed gives the same result.")]
Regional = Annotated[bool, Option("--regional", help="Use the study's TO, HD, DT regional model.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fleetswitch {version('fleetswitch')}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan where parcel trucks should carry drones, and at what demand to switch."""


def _run(
    name: str,
    job: Callable[..., "Result"],
    options: dict[str, Any],
    *,
    writes_unasked: bool = True,
    saving: dict[str, Any] | None = None,
    **arguments: Any,
) -> None:
    from fleetswitch.jobs.result import json_text
    from fleetswitch.settings import parse_value

    out, as_json = options.pop("out"), options.pop("as_json")
    if "zones" not in options:
        del options["offline"]  # only commands that load a region could open a connection
    pairs = [text.partition("=") for text in options["settings"] or []]
    if lacking := [key for key, equals, _ in pairs if not equals]:
        raise InputError(f"--set {lacking[0]} has no value. Write it as --set KEY=VALUE.")
    options["settings"] = {key: parse_value(value) for key, _, value in pairs}

    result = job(**arguments, **options)
    folder = out or (Path("results", name) if writes_unasked else None)
    written = result.save(folder, **saving or {}) if folder else []
    for notice in result.summary["notices"]:
        print(f"Note: {notice}", file=sys.stderr)
    print(json_text(result.summary).rstrip() if as_json else result)
    if written:
        files = "".join(f"\n  {path}" for path in written)
        print(f"\nFiles{files}", file=sys.stderr if as_json else sys.stdout)


@app.command()
@with_flags(OUTPUT, SCENARIO, DATA)
def plan(
    region: Region = None,
    drone_budget: Annotated[int | None, Option(metavar="N", help="Use at most N drones.")] = None,
    formats: Annotated[
        list[str] | None,
        Option("--format", metavar="LIST", help="Also write gpkg, shp, xlsx, png, qml, or all."),
    ] = None,
    basemap: Annotated[
        str | None, Option(metavar="NAME|URL", help="usgs, none, or a tile address.")
    ] = None,
    **options: Any,
) -> None:
    """Give each zone its fleet; write a map and GIS files."""
    from fleetswitch.jobs import plan as job

    saving = {"formats": sorted(job.parse_formats(formats or ())), "basemap": basemap}
    _run("plan", job.plan, options, saving=saving, region=region, drone_budget=drone_budget)


@app.command()
@with_flags(OUTPUT, SCENARIO)
def thresholds(regional: Regional = False, **options: Any) -> None:
    """Break-evens and triggers for one service zone."""
    from fleetswitch.jobs.thresholds import thresholds as job

    _run("thresholds", job, options, writes_unasked=False, regional=regional)


@app.command()
@with_flags(OUTPUT, SCENARIO, DATA)
def simulate(
    region: Region = None,
    density: Annotated[float | None, Option(help="Simulate one service zone from here.")] = None,
    paths: Paths = 1000,
    days: Annotated[int, Option(help="The length of each path.")] = 365,
    seed: Seed = 0,
    regional: Regional = False,
    workers: Annotated[int | None, Option(help="Processes to use. [default: every core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    **options: Any,
) -> None:
    """Compare switching rules on simulated demand."""
    from fleetswitch.jobs.simulate import simulate as job

    options |= {"region": region, "density": density, "regional": regional, "seed": seed}
    options |= {"paths": paths, "days": days, "workers": workers, "scheduler": scheduler}
    _run("simulate", job, options, writes_unasked=not options["as_json"])


@app.command()
@with_flags(OUTPUT, SCENARIO, COLUMNS)
def fit(
    history: Annotated[Path, Argument(help="Volumes by day, week, month, quarter or year.")],
    density: Annotated[float | None, Option(help="Scale the replay to this density.")] = None,
    date_column: Annotated[str | None, Option(metavar="NAME", help="The column of dates.")] = None,
    date_order: Annotated[str | None, Option(metavar="mdy|dmy", help="How to read 1/2/24.")] = None,
    **options: Any,
) -> None:
    """Fit a demand model to a history of volumes."""
    from fleetswitch.jobs.fit import fit as job

    options |= {"density": density, "date_column": date_column, "date_order": date_order}
    _run("fit", job, options, history=history)


@app.command()
@with_flags(OUTPUT, SCENARIO, DATA)
def sensitivity(
    region: Region = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY[=V1,V2]", help="A scenario key, or drones, to sweep. Repeatable."),
    ] = None,
    **options: Any,
) -> None:
    """Find which inputs move the answer."""
    from fleetswitch.jobs.sensitivity import sensitivity as job

    unasked = not options["as_json"]
    _run("sensitivity", job, options, writes_unasked=unasked, region=region, vary=vary or ())


@app.command()
@with_flags(OUTPUT, SCENARIO, DATA)
def verify(
    region: Region = None,
    zone: Annotated[str | None, Option(metavar="CODE", help="The zone to check and draw.")] = None,
    density: Annotated[list[float] | None, Option(help="A density to check. Repeatable.")] = None,
    seed: Seed = 0,
    yardstick: Annotated[bool, Option(help="Optimise truck routes, if PyVRP is there.")] = True,
    **options: Any,
) -> None:
    """Check the cost formula on explicit routes."""
    from fleetswitch.jobs.verify import verify as job

    options |= {"zone": zone, "densities": density or (), "seed": seed, "yardstick": yardstick}
    _run("verify", job, options, writes_unasked=not options["as_json"], region=region)


@app.command()
@with_flags(OUTPUT, SETTINGS)
def study(paths: Paths = 20_000, seed: Seed = 0, **options: Any) -> None:
    """Recompute the study's tables and figures."""
    from fleetswitch.jobs.study import study as job

    _run("study", job, options, writes_unasked=not options["as_json"], paths=paths, seed=seed)


@app.command()
def fetch(
    file: Annotated[Path | None, Argument(help="The Census ZCTA file, downloaded by hand.")] = None,
    year: Annotated[int | None, Option(help="Also fetch this year's population.")] = None,
    refresh: Annotated[bool, Option("--refresh", help="Download the outlines again.")] = False,
    offline: Annotated[bool, Option("--offline", help="Open no connection.")] = False,
) -> None:
    """Download Census outlines and population ahead of time."""
    from fleetswitch.jobs.fetch import fetch as job

    for line in job(file, year=year, refresh=refresh, offline=offline):
        print(line)
