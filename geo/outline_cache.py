"""Outlines in the cache, each file a table of shapes by zone."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from fleetswitch.data.census.cache import cache_folder


def read_cache(name: str, codes: "pd.Index[str]") -> dict[str, Any] | None:
    """The shapes that a file has of these zones; None if it is absent or damaged."""
    if not (path := cache_folder() / name).is_file():
        return None
    try:
        # By its path, because SQLite refuses a URI that names a server, as \\server\share does.
        with closing(sqlite3.connect(path)) as cache:
            cache.execute("BEGIN")  # or each query would lock the file anew
            query = "SELECT zone, wkb FROM outlines WHERE zone = ?"
            rows = dict(row for code in codes.tolist() for row in cache.execute(query, (code,)))
        return dict(zip(rows, shapely.from_wkb(list(rows.values())), strict=True))
    except (sqlite3.Error, shapely.errors.GEOSException):
        return None


def store(path: Path, rows: Iterable[tuple[str, bytes | None]]) -> None:
    with closing(sqlite3.connect(path)) as cache:
        cache.execute("CREATE TABLE IF NOT EXISTS outlines (zone TEXT PRIMARY KEY, wkb BLOB)")
        cache.executemany("REPLACE INTO outlines VALUES (?, ?)", rows)
        cache.commit()
