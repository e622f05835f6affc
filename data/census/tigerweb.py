"""ZCTA outlines from the Census Bureau's TIGERweb map service, a few at a time."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fleetswitch.data.census.connection import Session, address_of
from fleetswitch.data.census.download import FILES_VARIABLE
from fleetswitch.data.census.patience import Patience
from fleetswitch.errors import DownloadError
from fleetswitch.progress import progress_bar

VARIABLE, URL = "FLEETSWITCH_TIGERWEB_URL", "https://tigerweb.geo.census.gov"
SERVICES = ("TIGERweb/tigerWMS_Current", "TIGERweb/PUMA_TAD_TAZ_UGA_ZCTA")
LAYER_NAME = re.compile(r"(?i)(2020 )?(census )?zip code tabulation areas")
ZONES_PER_QUERY = 30
TOLERANCE_DEGREES = 0.00005


class _RefusedError(DownloadError):
    """An error object, which is also how the service says that a reply would be too large."""


def is_allowed() -> bool:
    """Whoever names a mirror of the files, and none of this, wants no call to the Bureau."""
    return bool(os.environ.get(VARIABLE) or not os.environ.get(FILES_VARIABLE))


def outlines(codes: Sequence[str], patience: Patience) -> Iterator[dict[str, str | None]]:
    """Each batch's GeoJSON geometries by code; None for a code that the service does not have."""
    with Session(patience) as session, progress_bar("Asking TIGERweb", len(codes)) as advance:
        layer = _find_layer(session)
        for first in range(0, len(codes), ZONES_PER_QUERY):
            batch = codes[first : first + ZONES_PER_QUERY]
            found = _query(session, layer, batch)
            yield {code: found.get(code) for code in batch}
            advance(len(batch))


def _find_layer(session: Session) -> str:
    """By its name, because the layers' numbers have changed before."""
    for service in SERVICES:
        url = f"{address_of(VARIABLE, URL)}/arcgis/rest/services/{service}/MapServer"
        try:
            layers = _ask(session, url, f="json")["layers"]
            return next(
                f"{url}/{each['id']}" for each in layers if LAYER_NAME.fullmatch(each["name"])
            )
        except (_RefusedError, StopIteration, LookupError, TypeError):
            continue
    raise DownloadError("it lists no layer of 2020 ZCTAs")


def _query(session: Session, layer: str, codes: Sequence[str]) -> dict[str, str]:
    where = "GEOID IN ({})".format(",".join(f"'{code}'" for code in codes))
    options = {"outFields": "GEOID", "outSR": 4326, "maxAllowableOffset": TOLERANCE_DEGREES}
    try:
        reply = _ask(session, f"{layer}/query", where=where, f="geojson", **options)
        if reply.get("exceededTransferLimit") or reply.get("properties", {}).get(
            "exceededTransferLimit"
        ):
            raise _RefusedError("its reply was cut short")
        return {
            each["properties"]["GEOID"]: json.dumps(each["geometry"]) for each in reply["features"]
        }
    except _RefusedError:
        if len(codes) == 1:
            raise
        half = len(codes) // 2
        return _query(session, layer, codes[:half]) | _query(session, layer, codes[half:])
    except (LookupError, TypeError, AttributeError):
        raise DownloadError("it sent something other than outlines") from None


def _ask(session: Session, url: str, **query: Any) -> Any:
    reply = session.with_retries(lambda: session.get(url, params=query))
    if reply.status_code != 200:
        kind = _RefusedError if reply.status_code == 404 else DownloadError
        raise kind(f"the server answered {reply.status_code}")
    try:
        answer = reply.json()
    except ValueError:
        raise DownloadError("the server sent a web page instead of data") from None
    if isinstance(answer, dict) and "error" in answer:
        raise _RefusedError("the service reported an error")
    return answer
