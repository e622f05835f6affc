"""The Census Bureau's ZCTA outlines: downloaded once, and kept in a cache indexed by ZCTA."""

import shutil
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from fleetswitch.data.census.bundle import zctas
from fleetswitch.data.census.cache import cache_folder
from fleetswitch.data.census.patience import Patience
from fleetswitch.data.publishing import replacing
from fleetswitch.errors import DownloadError, InputError
from fleetswitch.geo.counties import counties_near, county_outlines
from fleetswitch.geo.outline_cache import read_cache, store
from fleetswitch.geo.shapes import Shapes, in_one_piece, polygonal

FILE_PATH = "geo/tiger/GENZ2020/shp/cb_2020_us_zcta520_500k.zip"
CACHE_NAME = "zcta-2020-outlines.sqlite"
BY_HAND = (
    "You can download cb_2020_us_zcta520_500k.zip by hand and run `fleetswitch fetch FILE`, "
    "or give any boundary file with --zones FILE."
)
TIGERWEB_CACHE_NAME = "zcta-2020-tigerweb.sqlite"
MOST_ZONES_FROM_TIGERWEB = 2_500  # any state, but not the nation
FEATURES_PER_READ = 2_000


def cached_outlines(codes: "pd.Index[str]") -> Shapes | None:
    """None if there is no usable cache; None in place of each outline that it lacks."""
    found = read_cache(CACHE_NAME, codes)
    return None if found is None else np.array([found.get(code) for code in codes], dtype=object)


def download_outlines(patience: Patience) -> int:
    from fleetswitch.data.census.download import downloaded  # requests is slow to import

    try:
        with downloaded(FILE_PATH, patience) as path:
            _check_zip(path)
            return cache_outlines(path)
    except InputError as error:
        raise DownloadError(
            f"The Census outlines could not be downloaded: {str(error).rstrip('.')}. {BY_HAND}"
        ) from None


def cached_from_tigerweb(codes: "pd.Index[str]") -> Shapes | None:
    """None unless the service has been asked for every one of these zones."""
    found = read_cache(TIGERWEB_CACHE_NAME, codes) or {}
    return np.array(list(found.values()), dtype=object) if len(found) == len(codes) else None


def fetch_from_tigerweb(codes: "pd.Index[str]", patience: Patience) -> None:
    """Add what the cache lacks. What arrives before a failure is kept."""
    from fleetswitch.data.census import tigerweb

    if len(codes) > MOST_ZONES_FROM_TIGERWEB or not tigerweb.is_allowed():
        return
    known = read_cache(TIGERWEB_CACHE_NAME, codes)
    found: dict[str, bytes | None] = {}
    try:
        for batch in tigerweb.outlines(
            [code for code in codes if code not in (known or {})], patience
        ):
            shapes = polygonal(shapely.from_geojson(list(batch.values()), on_invalid="ignore"))
            found |= dict(zip(batch, shapely.to_wkb(_ashore(shapes)), strict=True))
    except DownloadError as error:
        raise DownloadError(f"Nor could they be had from TIGERweb: {error}.") from None
    finally:
        if any(found.values()):
            path = cache_folder() / TIGERWEB_CACHE_NAME
            with replacing(path) as draft:
                if known is not None:
                    shutil.copyfile(path, draft)
                store(draft, found.items())


def _ashore(shapes: Shapes) -> Shapes:
    """TIGER's outlines run out to sea, and the bundled counties' stop at the shore."""
    if shapely.is_missing(shapes).all():
        return shapes
    counties = county_outlines(counties_near(shapely.total_bounds(in_one_piece(shapes))))
    touched = np.unique(shapely.STRtree(counties).query(shapes, predicate="intersects")[1])
    clipped = polygonal(shapely.intersection(shapes, shapely.union_all(counties[touched])))
    return np.where(shapely.is_missing(clipped), shapes, clipped)


def _check_zip(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() is None:
                return
    except (zipfile.BadZipFile, zlib.error, EOFError):
        pass
    raise DownloadError("the file is not a whole zip")


def cache_outlines(path: Path) -> int:
    """Check a file of 2020 ZCTAs, replace the cache with it, and return how many it holds."""
    from fleetswitch.geo.layers import open_layer  # a cached plan needs no GIS reader

    layer = open_layer(path)
    columns = layer.table.named(["zcta5ce20", "geoid20"])
    codes = layer.table[columns[0]] if columns else pd.Series(dtype=str)
    codes = codes[codes.isin(zctas().index)]
    if codes.empty:
        raise InputError(
            f"{path.name} is not a Census file of 2020 ZCTAs: it has none under ZCTA5CE20. "
            "Other boundary files go to `fleetswitch plan --zones`."
        )
    with replacing(cache_folder() / CACHE_NAME) as draft:
        for start in range(0, len(codes), FEATURES_PER_READ):
            part = codes.iloc[start : start + FEATURES_PER_READ]
            shapes = shapely.to_wkb(layer.polygons(part.index.to_numpy()).value)
            store(draft, zip(part, shapes, strict=True))
    return len(codes)
