"""The GIS reader takes packed files, and a file leads it to no address and to no other file."""

import gzip
import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely
from census_server import CensusServer
from waiting import wait_until

import fleetswitch
from fleetswitch import InputError
from fleetswitch.geo.layers import open_layer

pytestmark = pytest.mark.usefixtures("one_answer")

INPUTS = Path(__file__).parents[1] / "inputs" / "gis"
PORT_IN_THE_FILES = "http://127.0.0.1:18931"
BOX = shapely.box(-75.6, 39.0, -75.5, 39.1)
COMMANDS = {
    "zones": ("plan", "--zones"),
    "outlines": ("plan", "10001", "--zones"),
    "depots": ("plan", "10001", "--depots"),
    "no-fly": ("plan", "10001", "--no-fly"),
    "fetch": ("fetch",),
}


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


# Each makes a file's content and name from a text.
PACKINGS = {
    "plain": lambda text: (text.encode(), "a.geojson"),
    "utf-16": lambda text: (text.encode("utf-16"), "a.geojson"),
    "odd name": lambda text: (text.encode(), "a!b.geojson"),
    "gzip": lambda text: (gzip.compress(text.encode()), "a.geojson.gz"),
    "gzipped utf-16": lambda text: (gzip.compress(text.encode("utf-16")), "a.GeoJSON.GZ"),
    "zip": lambda text: (zipped({"in/a.geojson": text, "readme.txt": "About"}), "a.zip"),
}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")  # which would let a request round a proxy
    with CensusServer() as server:
        yield server


def pointed_at(server, name):
    return (INPUTS / name).read_text().replace(PORT_IN_THE_FILES, server.url)


def vrt_of(source):
    layer = f"<OGRVRTLayer name='private'><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>"
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


@pytest.fixture
def private(tmp_path):
    path = tmp_path / "private.gpkg"
    geopandas.GeoDataFrame({"name": ["Secret"], "parcels": 9}, geometry=[BOX], crs=4326).to_file(
        path
    )
    return path


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_crs_link_is_not_followed_and_the_zones_are_read(server, write, packing):
    path = write(*PACKINGS[packing](pointed_at(server, "crs_link.geojson")))
    assert fleetswitch.plan(zones=path).summary["parcels"] == 500
    assert server.paths == []


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_vrt_is_refused_under_any_name_with_what_to_do(server, write, private, packing):
    for text in (pointed_at(server, "vrt_named.geojson"), vrt_of(private)):
        with pytest.raises(InputError, match=r"it is a VRT.*ogr2ogr"):
            fleetswitch.plan(zones=write(*PACKINGS[packing](text)))
    assert server.paths == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_gis_input_is_guarded(server, cli, write, command):
    cli(*COMMANDS[command], write(pointed_at(server, "crs_link.geojson"), "link.geojson"))
    run = cli(*COMMANDS[command], write(pointed_at(server, "vrt_named.geojson"), "a.geojson"))
    assert (run.code, server.paths) == (2, [])
    assert "it is a VRT" in run.err


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_current_fleets_are_guarded(write, private, name):
    with pytest.raises(InputError, match="it is a VRT"):
        fleetswitch.plan("10001", current=write(vrt_of(private), name))


@pytest.mark.parametrize("member", ["a.vrt", "a.shp", "a.gdb/a.vrt", "doc.kml"])
def test_a_vrt_in_a_zip_is_refused_whatever_it_is_called(write, private, member):
    with pytest.raises(InputError, match="it is a VRT"):
        open_layer(write(zipped({member: vrt_of(private)}), "a.zip"))


def test_a_vrt_beside_the_data_in_a_zip_does_no_harm(write, private):
    path = write(zipped({"a.vrt": vrt_of("a.gpkg"), "a.gpkg": private.read_bytes()}), "a.zip")
    assert open_layer(path).table["name"].tolist() == ["Secret"]


def test_a_pointer_that_is_not_known_by_its_text_is_known_by_its_driver(
    server, write, private, monkeypatch
):
    monkeypatch.setattr("fleetswitch.geo.gdal.POINTERS", {})
    with pytest.raises(InputError, match="format OGR_VRT"):
        open_layer(write(vrt_of(private), "a.geojson"))
    with pytest.raises(InputError):
        open_layer(write(pointed_at(server, "vrt_named.geojson"), "b.geojson"))
    assert server.paths == []


def test_other_kinds_of_pointer_are_refused(server, write, private):
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline read {private}"}
    for text, name in (
        (json.dumps(pipeline), "a.json"),
        (f"<OGRWFSDataSource><URL>{server.url}</URL></OGRWFSDataSource>", "a.gml"),
        (f'!Table\n!Version 100\nOpen Table "{private}" Hide\nCreate View a As', "a.tab"),
    ):
        with pytest.raises(InputError, match="can point to other files"):
            open_layer(write(text, name))
    assert server.paths == []


@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_database_whose_table_is_another_file_is_refused(write, private, is_zipped):
    path = write(private.read_bytes(), "a.gpkg")
    statement = f"CREATE VIRTUAL TABLE t USING VirtualOGR('{private}')"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, ?)", [statement])
        database.commit()
    with pytest.raises(InputError, match="virtual tables"):
        open_layer(write(zipped({"a.gpkg": path.read_bytes()}), "a.zip") if is_zipped else path)


def test_a_callers_own_use_of_gdal_is_left_as_it_was(server, write, private, monkeypatch):
    monkeypatch.setenv("http_proxy", "none://")  # so that a request needs no_proxy to be put back
    link = write(pointed_at(server, "crs_link.geojson"), "link.geojson")
    open_layer(link)
    assert pyogrio.get_gdal_config_option("GDAL_HTTP_PROXY") is None
    assert len(geopandas.read_file(write(vrt_of(private), "own.vrt"))) == 1
    pyogrio.list_layers(link)
    # pyogrio 0.10 holds up the server's thread until it returns.
    assert wait_until(lambda: server.paths, seconds=10)
    assert set(server.paths) == {"/crs-link"}


def test_gzipped_airspace_and_depots_are_read_as_the_plain_files_are(write):
    packed = INPUTS / "airspace.geojson.gz"
    plain = write(gzip.decompress(packed.read_bytes()), "airspace.geojson")
    found, expected = (
        fleetswitch.plan("10001", no_fly=path, depots=path).zones for path in (packed, plain)
    )
    assert found["no_fly"].max() > 0
    assert found.equals(expected)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.csv", {"GEOMETRY": "AS_WKT"}),
        ("a.tab", {}),
        ("a.sqlite", {"driver": "SQLite"}),
        ("a.gml", {}),
    ],
)
def test_rarer_formats_that_hold_their_own_features_are_read(tmp_path, write, name, options):
    (folder := tmp_path / "layer").mkdir()
    zone = geopandas.GeoDataFrame({"name": ["A"], "parcels": 9}, geometry=[BOX], crs=4326)
    zone.to_file(folder / name, **options)
    packed = write(zipped({part.name: part.read_bytes() for part in folder.iterdir()}), "a.zip")
    for path in (folder / name, packed):
        (shape,) = open_layer(path).shapes(np.array([1]))
        assert shape.bounds == pytest.approx(BOX.bounds)


def test_a_packed_database_is_unpacked_only_while_it_is_in_use(
    tmp_path, write, private, monkeypatch
):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    layer = open_layer(write(gzip.compress(private.read_bytes()), "a.gpkg.gz"))
    assert layer.shapes(np.array([1]))[0].equals(BOX)
    assert len(list(temporary.iterdir())) == 1
    del layer
    assert list(temporary.iterdir()) == []


def test_a_gzip_that_is_cut_short_or_unpacks_past_the_limit_is_refused(write, monkeypatch):
    packed = (INPUTS / "airspace.geojson.gz").read_bytes()
    with pytest.raises(InputError, match="damaged"):
        open_layer(write(packed[:100], "a.geojson.gz"))
    monkeypatch.setattr("fleetswitch.geo.datasets.MAX_FILE_BYTES", len(packed))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        open_layer(write(packed, "a.geojson.gz"))


@pytest.mark.parametrize("name", ["folders.kml", "folders.kmz"])
def test_a_kml_files_folders_are_one_set_of_zones_unless_one_is_chosen(write, name):
    pin = "<Placemark><Point><coordinates>-75.5,39</coordinates></Point></Placemark>"
    pins = f"<Folder><name>Pins</name>{pin}</Folder></Document>"
    text = (INPUTS / "folders.kml").read_text().replace("</Document>", pins)
    path = write(zipped({"doc.kml": text}) if name.endswith("z") else text, name)
    demand = INPUTS / "folders_demand.csv"
    zones = fleetswitch.plan(zones=path, demand=demand).zones
    assert dict(zip(zones["zone"], zones["parcels"], strict=True)) == {"East": 900, "West": 700}
    assert zones.geometry[0].equals(BOX)
    assert open_layer(path, layer="West").table["Name"].tolist() == ["West"]


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "fgb", "geojson", "kml"])
def test_a_zip_past_the_vertex_limit_is_refused_before_its_shapes_are_built(
    tmp_path, write, monkeypatch, suffix
):
    discs = shapely.buffer(shapely.points(np.arange(10) + 0.123, 0.123), 0.4, quad_segs=250)
    (folder := tmp_path / "layer").mkdir()
    frame = geopandas.GeoDataFrame({"parcels": range(10)}, geometry=discs, crs=4326)
    frame.to_file(folder / f"discs.{suffix}", driver={"kml": "KML"}.get(suffix))
    path = write(zipped({part.name: part.read_bytes() for part in folder.iterdir()}), "a.zip")

    monkeypatch.setattr("fleetswitch.geo.layers.MAX_VERTICES", 10_200)
    assert len(open_layer(path).shapes(np.arange(1, 11))) == 10
    monkeypatch.setattr("fleetswitch.geo.layers.MAX_VERTICES", 9_800)
    monkeypatch.setattr(shapely, "from_wkb", pytest.fail)
    with pytest.raises(InputError, match="vertices; the limit is 9,800"):
        fleetswitch.plan(zones=path)
