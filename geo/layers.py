"""The one reader of users' GIS files: any format that GDAL reads, in any CRS."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import shapely

from fleetswitch.data.files import check_size, decode, read_bytes, refuse_over, refuse_web_page
from fleetswitch.data.tables.cells import Positions, Table, from_frame
from fleetswitch.errors import InputError, listing, suggestion
from fleetswitch.geo.shapes import WGS84, Shapes, polygonal, split_at_antimeridian
from fleetswitch.notices import Noted, notice_if

if TYPE_CHECKING:
    import geopandas

LayerSource: TypeAlias = "str | Path | geopandas.GeoDataFrame"
MAX_FILE_BYTES = 4_000_000_000  # unpacked
MAX_FEATURES = 1_000_000
MAX_VERTICES = 100_000_000
JSON_SUFFIXES = (".json", ".geojson", ".topojson")
# What a zip may hold, likeliest first.
PACKED_SUFFIXES = (
    ".shp",
    ".gdb",
    ".gpkg",
    ".geojson",
    ".kml",
    ".fgb",
    ".gml",
    ".topojson",
    ".json",
)
FEATURE_ID = "feature id"


@dataclass(frozen=True)
class Layer:
    """A layer's attributes. Geometry is read later, and only for the rows that are needed."""

    table: Table
    source: Any
    layer: str | None
    feature_ids: "pd.Index[int]"
    crs: str | None

    def shapes(self, rows: Positions) -> Shapes:
        """The geometry of these rows of `table`, in longitude and latitude."""
        name, positions = self.table.name, rows - 1
        if isinstance(self.source, pd.DataFrame):
            geometry = self.source.geometry.iloc[positions]
        else:
            some = None if len(rows) == len(self.feature_ids) else self.feature_ids[positions]
            with _gdal(name) as pyogrio:
                frame = pyogrio.read_dataframe(
                    self.source, layer=self.layer, columns=[], fids=some, on_invalid="fix"
                )
            if not _has_geometry(frame):
                raise InputError(f"{name} holds no geometry. Give a GIS file.")
            geometry = frame.geometry
        vertices = int(shapely.get_num_coordinates(geometry.to_numpy()).sum())
        refuse_over(name, vertices, MAX_VERTICES, "vertices")
        return np.asarray(shapely.force_2d(self._in_degrees(geometry).to_numpy()))

    def polygons(self, rows: Positions) -> Noted[Shapes]:
        """As `shapes`, repaired; None where a feature has no area."""
        name, shapes = self.table.name, self.shapes(rows)
        broken = (~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)).sum()
        shapes = polygonal(split_at_antimeridian(shapes))
        if shapely.is_missing(shapes).all():
            raise InputError(f"{name} holds no polygons. Give a layer of areas.")
        repairs = notice_if(broken, f"{name}: {broken:,} invalid polygons were repaired.")
        return Noted(shapes, repairs)

    def _in_degrees(self, geometry: "geopandas.GeoSeries") -> "geopandas.GeoSeries":
        from pyproj.exceptions import ProjError

        try:
            crs = self.crs or geometry.crs or WGS84
            degrees = geometry.set_crs(crs, allow_override=True).to_crs(WGS84)
        except ProjError:
            raise InputError(
                f"{self.table.name}: its CRS cannot be used. Give one such as --crs EPSG:2236."
            ) from None
        west, south, east, north = np.nan_to_num(degrees.total_bounds)
        if west < -180.001 or east > 360 or south < -90 or north > 90:
            raise InputError(
                f"{self.table.name} has coordinates that are not longitude and latitude, and no "
                "CRS that explains them. Give it with --crs (such as --crs EPSG:2236), or put the "
                ".prj file beside a shapefile."
            )
        return degrees


def open_layer(source: LayerSource, *, layer: str | None = None, crs: str | None = None) -> Layer:
    """The layer that was named, or the only one with polygons."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, crs)
    name, datasets = Path(source).name, _datasets(Path(source))
    with _gdal(name) as pyogrio:
        listed = [(each, *row) for each in datasets for row in pyogrio.list_layers(each)]
    chosen = _choose_layer(name, [row[1:] for row in listed], layer)
    opened = next(row[0] for row in listed if chosen in (None, row[1]))
    return _with_features(_from_file(name, opened, chosen, crs))


def open_layers(source: LayerSource) -> list[Layer]:
    """Every layer that has features, as a KML file has one for each folder."""
    if isinstance(source, pd.DataFrame):
        return [_from_frame(source, None)]
    name = Path(source).name
    with _gdal(name) as pyogrio:
        listed = [
            (each, str(title))
            for each in _datasets(Path(source))
            for title, kind in pyogrio.list_layers(each)
            if kind
        ]
    if not listed:
        raise InputError(f"{name} holds no geometry. Give a GIS file.")
    layers = [
        _from_file(f"{name} ({title})", opened, title, None)
        if listed[1:]
        else _from_file(name, opened, None, None)
        for opened, title in listed
    ]
    return [each for each in layers if len(each.table)] or [_with_features(layers[0])]


def holds_gis(source: LayerSource) -> bool:
    if not isinstance(source, str | Path):
        return _has_geometry(source)
    path = Path(source)
    if zipfile.is_zipfile(path):
        return bool(_packed(path))
    if path.suffix.lower() == ".json":
        return b'"geometry"' in read_bytes(path, MAX_FILE_BYTES)
    return path.suffix.lower() in PACKED_SUFFIXES


def _has_geometry(frame: pd.DataFrame) -> bool:
    import geopandas  # it is slow to import, and plans from tables never need it

    return isinstance(frame, geopandas.GeoDataFrame)


def _from_frame(frame: pd.DataFrame, crs: str | None) -> Layer:
    if not _has_geometry(frame):
        raise InputError("The DataFrame holds no geometry. Give a GeoDataFrame.")
    refuse_over("the GeoDataFrame", len(frame), MAX_FEATURES, "features")
    return _with_features(
        Layer(from_frame(frame, "the GeoDataFrame"), frame, None, frame.index, crs)
    )


def _from_file(name: str, opened: str | bytes, layer: str | None, crs: str | None) -> Layer:
    with _gdal(name) as pyogrio:
        refuse_over(
            name, pyogrio.read_info(opened, layer=layer)["features"], MAX_FEATURES, "features"
        )
        attributes = pyogrio.read_dataframe(
            opened, layer=layer, read_geometry=False, fid_as_index=True
        )
    ids, table = attributes.index, from_frame(attributes.reset_index(drop=True), name)
    if len(ids) and ids.min() > 1:  # GeoJSON's numeric ids, which GDAL keeps out of the attributes
        table = table.with_column(FEATURE_ID, list(map(str, ids)))
    return Layer(table, opened, layer, ids, crs)


def _with_features(layer: Layer) -> Layer:
    if not len(layer.table):
        raise InputError(f"{layer.table.name} holds no features. Export it again.")
    return layer


def _datasets(path: Path) -> list[str | bytes]:
    """What to hand GDAL: a path, paths in a zip, or the content itself."""
    check_size(path, MAX_FILE_BYTES)
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:
            refuse_web_page(file.read(200), path.name)
    if zipfile.is_zipfile(path) and (members := _packed(path)):
        return [f"/vsizip/{{{path.resolve()}}}/{member}" for member in members]
    if path.suffix.lower() in JSON_SUFFIXES:
        raw = read_bytes(path, MAX_FILE_BYTES)
        is_plain = raw.isascii() and b"\0" not in raw[:4]
        if not is_plain and (recoded := decode(raw, path.name).encode()) != raw:
            return [recoded]
    if path.is_file() and re.search("[!;]", str(path.resolve())):  # which pyogrio takes for a URI's
        return [
            _zipped_parts(path)
            if path.suffix.lower() == ".shp"
            else read_bytes(path, MAX_FILE_BYTES)
        ]
    return [str(path.resolve())]


def _packed(path: Path) -> list[str]:
    """The datasets of the likeliest kind in a zip or a KMZ."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if "__MACOSX" not in each.filename]
    except zipfile.BadZipFile:
        return []
    refuse_over(path.name, sum(m.file_size for m in members), MAX_FILE_BYTES, "bytes unpacked")
    inside = {
        each
        for m in members
        for each in (PurePosixPath(m.filename), PurePosixPath(m.filename).parent)
    }
    by_kind = (
        sorted(str(each) for each in inside if each.suffix.lower() == kind)
        for kind in PACKED_SUFFIXES
    )
    return next(filter(None, by_kind), [])


def _zipped_parts(shapefile: Path) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part in shapefile.parent.iterdir():
            if part.stem == shapefile.stem and re.fullmatch(
                r"(?i)\.(shp|shx|dbf|prj|cpg)", part.suffix
            ):
                archive.writestr(f"layer{part.suffix.lower()}", read_bytes(part, MAX_FILE_BYTES))
    return packed.getvalue()


def _choose_layer(name: str, layers: Any, typed: str | None) -> str | None:
    names = [str(layer) for layer, kind in layers if kind is not None]
    if typed is not None and typed not in names:
        raise InputError(f"{name} has no layer {typed!r}. {suggestion(typed, names)}")
    areas = [str(layer) for layer, kind in layers if "Polygon" in str(kind)]
    choices = [typed] if typed else areas or names
    if not choices:
        raise InputError(f"{name} holds no geometry. Give a GIS file.")
    if len(choices) > 1:
        raise InputError(
            f"{name} has several layers: {listing(choices)}. Export the one you need, or for "
            "--zones choose it with --layer."
        )
    return choices[0] if len(layers) > 1 else None  # recoded JSON has no lasting layer name


@contextmanager
def _gdal(name: str) -> Iterator[Any]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings(action="ignore"):  # of faults that are repaired later
            yield pyogrio
    except (
        DataSourceError,
        DataLayerError,
        UnicodeDecodeError,
        shapely.errors.GEOSException,
    ) as error:
        raise InputError(
            f"{name} cannot be read as a GIS file ({str(error).split(';')[0].strip()}). "
            "Give a GeoPackage, GeoJSON, TopoJSON or zipped shapefile."
        ) from None
