"""Each folder keeps to its imports, so that data flows one way: see docs/architecture.md."""

import ast
import tomllib
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import find_spec
from inspect import isfunction
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
INPUTS = {"engine", "engine/fleets", "engine/scenario"}
ENGINE = {
    *INPUTS,
    "engine/accounts",
    "engine/calibration",
    "engine/costs",
    "engine/decision",
    "engine/demand",
    "engine/odds",
    "engine/rollout",
    "engine/routes",
    "engine/switching",
}
STAGES = ("formats", "guessing", "guessing/parcels", "parsing", "readers")
TABLES = {f"data/tables/{name}" for name in STAGES}
DATA = {"data", "data/census", "data/tables", *TABLES}
BELOW_JOBS = {*ENGINE, *DATA, "geo", "fleetswitch/inputs"}
VIEWS = {"maps/views", "maps/views/plan", "maps/views/rollout", "maps/views/study"}
BELOW_VIEWS = {*BELOW_JOBS, "maps", "fleetswitch/jobs"}
FRONT = {*DATA, *VIEWS, "maps", "fleetswitch/inputs", "fleetswitch/jobs"}
# Beside these, any folder may use the errors, notices and progress bar at the package's root.
MAY_IMPORT = {
    "fleetswitch": set(),
    "data": set(),
    "data/census": {"data"},
    "data/tables": set(),
    "data/tables/formats": {"data", "data/tables"},
    "data/tables/parsing": {"data/census", "data/tables"},
    "data/tables/guessing": DATA,
    "data/tables/guessing/parcels": DATA,
    "data/tables/readers": DATA,
    "geo": DATA,
    "engine": set(),
    "engine/fleets": {"engine"},
    "engine/scenario": {"engine", "engine/fleets"},
    "engine/calibration": {*INPUTS, "engine/costs", "engine/routes"},
    "engine/costs": {*INPUTS},
    "engine/demand": {*INPUTS},
    "engine/accounts": {*INPUTS, "engine/costs"},
    "engine/odds": {*INPUTS, "engine/accounts"},
    "engine/decision": {*INPUTS, "engine/accounts", "engine/odds"},
    "engine/rollout": {*INPUTS, "engine/accounts", "engine/costs", "engine/demand", "engine/odds"},
    "engine/routes": {*INPUTS},
    "engine/switching": {*INPUTS, "engine/costs", "engine/demand"},
    "fleetswitch/inputs": {*DATA, "geo", *INPUTS, "engine/calibration", "engine/costs"},
    "fleetswitch/jobs": BELOW_JOBS,
    "maps": {*ENGINE, "data", "geo"},
    "maps/views": BELOW_VIEWS,
    "maps/views/plan": BELOW_VIEWS | {"maps/views"},
    "maps/views/rollout": BELOW_VIEWS | {"maps/views"},
    "maps/views/study": BELOW_VIEWS | {"maps/views", "maps/views/plan"},
    "fleetswitch/api": FRONT,
    "fleetswitch/app": {*FRONT, *INPUTS, "geo"},
    "fleetswitch/cli": {*FRONT, "fleetswitch/app"},
}
# They only start one front or the other.
ENTRANCES = {ROOT / "fleetswitch" / name for name in ("__init__.py", "__main__.py")}


def imports(folder):
    """Each (module, name) that the folder's files import, wherever in the file."""
    for path in set((ROOT / folder).glob("*.py")) - ENTRANCES:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0
                yield from ((node.module, alias.name) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((alias.name, None) for alias in node.names)


def folders_imported(folder):
    own = {module for module, _ in imports(folder) if module.startswith("fleetswitch")}
    homes = {Path(find_spec(module).origin).parent.relative_to(ROOT) for module in own}
    return {home.as_posix() for home in homes} - {folder, "fleetswitch"}


def test_every_folder_has_a_rule_and_is_installed():
    tops = {name.split("/")[0] for name in MAY_IMPORT}
    found = {
        p.parent.relative_to(ROOT).as_posix() for top in tops for p in (ROOT / top).rglob("*.py")
    }
    assert found == set(MAY_IMPORT)
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    dotted = {
        f"fleetswitch/{name}".replace("fleetswitch/fleetswitch", "fleetswitch") for name in found
    }
    assert {name.replace(".", "/") for name in listed} == dotted


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    assert folders_imported(folder) - MAY_IMPORT[folder] == set()


def test_no_folders_import_each_other_even_by_way_of_others():
    order = list(TopologicalSorter({f: folders_imported(f) for f in MAY_IMPORT}).static_order())
    assert order.index("engine") < order.index("fleetswitch/jobs") < order.index("maps/views")


@pytest.mark.parametrize("folder", sorted(ENGINE))
def test_the_engine_has_no_geometry_and_no_files(folder):
    libraries = {module.split(".")[0] for module, _ in imports(folder)}
    assert not libraries & {"pandas", "geopandas", "shapely", "pathlib", "io", "requests"}


@pytest.mark.parametrize("folder", ["maps", *sorted(VIEWS)])
def test_a_view_takes_types_and_constants_from_the_model_but_calls_none_of_it(folder):
    model = ("fleetswitch.engine", "fleetswitch.inputs", "fleetswitch.jobs")
    taken = [(module, name) for module, name in imports(folder) if module.startswith(model)]
    assert taken
    assert [
        name for module, name in taken if isfunction(getattr(import_module(module), name))
    ] == []
