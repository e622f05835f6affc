"""A loopback server that behaves, and misbehaves, as the Census Bureau's are reported to."""

import io
import json
import re
import tempfile
import threading
import time
import zipfile
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import geopandas
import shapely

from fleetswitch.data.census.bundle import zctas

GOOD_KEY = "0123456789abcdef-good"
YEARS = range(2021, 2025)
REJECTED = b"<html><head><title>Request Rejected</title></head></html>"
ERROR_OBJECT = b'{"error": {"code": 500, "message": "Error performing query operation"}}'


def zipped_shapefile(frame, name="layer"):
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(packed, "w") as archive:
        frame.to_file(Path(folder) / f"{Path(name).name}.shp")
        for part in Path(folder).iterdir():
            archive.write(part, str(Path(name).parent / part.name))
    return packed.getvalue()


@cache
def outlines_zip(counties=("12", "17")):
    """Small squares at the internal points of the ZCTAs of some counties or states."""
    zones = zctas()[zctas()["county"].str.startswith(counties)]
    squares = shapely.box(zones["lon"], zones["lat"], zones["lon"] + 0.004, zones["lat"] + 0.004)
    frame = geopandas.GeoDataFrame({"ZCTA5CE20": zones.index}, geometry=list(squares), crs=4269)
    return zipped_shapefile(frame, "cb_2020_us_zcta520_500k")


def people(year):
    """Every ZCTA has `year` people, but for one sentinel and one null."""
    return dict.fromkeys(zctas().index, str(year)) | {"33125": "-666666666", "33126": None}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        self.server.paths.append(url.path)
        self.server.requests.append((time.monotonic(), self.headers))
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, float):  # seconds before it answers
            self.server.closing.wait(fault)
        if fault == "silence":
            self.server.closing.wait(20)
        elif fault == "page":
            self.send(200, REJECTED)
        elif fault == "no key":
            self.send(302, b"", Location="/data/missing_key.html")
        elif isinstance(fault, int):
            self.send(fault, b"busy", **{"Retry-After": "0"})
        elif isinstance(fault, tuple):
            self.send(fault[0], b"busy", **{"Retry-After": fault[1]})
        elif url.path.startswith("/arcgis/"):
            self.tigerweb(url.path, parse_qs(url.query))
        elif url.path.startswith("/data/"):
            self.api(url.path, parse_qs(url.query))
        else:
            self.file(url.path, fault)

    def file(self, path, fault):
        year = next((year for year in YEARS if path.endswith(f"/acsdt5y{year}-b01003.dat")), None)
        if path == "/geo/tiger/GENZ2020/shp/cb_2020_us_zcta520_500k.zip":
            body = outlines_zip()
        elif year:
            rows = [f"860Z200US{zone}|{count or ''}|9" for zone, count in people(year).items()]
            body = "\n".join(
                ["GEO_ID|B01003_E001|B01003_M001", "0500000US33010|7|1", *rows]
            ).encode()
        else:
            return self.send(401, b"")
        status, headers = 200, {"ETag": self.server.version} if self.server.version else {}
        if "Range" in self.headers and self.headers["If-Range"] == self.server.version:
            start = int(self.headers["Range"][6:-1])
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            status, body = 206, body[start:]
        sent = body[: len(body) // 2] if fault in ("half", "cut", "stall") else body
        self.send(
            status,
            b"" if fault == "trickle" else sent,
            None if fault == "half" else len(body),
            **headers,
        )
        while fault == "trickle" and not self.server.closing.wait(0.02):
            self.wfile.write(b"P")
        return fault == "stall" and self.server.closing.wait(20)

    def tigerweb(self, path, query):
        """Squares that reach out to sea. It has no 33039, and fails on too many at once."""
        if path.endswith("tigerWMS_Current/MapServer"):
            names = {
                3: "2020 Census ZIP Code Tabulation Areas Labels",
                7: "2020 Census ZIP Code Tabulation Areas",
            }
            reply = {"layers": [{"id": at, "name": name} for at, name in names.items()]}
        elif not path.endswith("/7/query"):
            return self.send(200, ERROR_OBJECT)
        elif len(codes := re.findall(r"'(\d{5})'", query["where"][0])) > self.server.most_zones:
            return self.send(*self.server.too_large)
        else:
            zones = zctas().loc[codes].drop("33039", errors="ignore")
            shapes = shapely.buffer(shapely.points(zones[["lon", "lat"]]), 0.02, quad_segs=1)
            reply = geopandas.GeoDataFrame({"GEOID": zones.index}, geometry=shapes).to_geo_dict()
        return self.send(200, json.dumps(reply).encode())

    def api(self, path, query):
        if path.endswith("_key.html"):
            title = "Missing Key" if "missing" in path else "Invalid Key"
            return self.send(200, f"<html><head><title>{title}</title></head></html>".encode())
        if query.get("key") != [GOOD_KEY]:
            return self.send(302, b"", Location="/data/invalid_key.html")
        year = int(path.split("/")[2])
        if year not in YEARS:
            return self.send(404, b"<html>Not found</html>")
        if "/variables/" in path:
            return (
                self.send(200, b'{"predicateType": "int"}')
                if "B01" in path
                else self.send(404, b"")
            )
        if "in" in query:
            return self.send(400, b"error: unknown/unsupported geography heirarchy")
        rows = [[count, zone] for zone, count in people(year).items()]
        return self.send(
            200, json.dumps([["B01003_001E", "zip code tabulation area"], *rows]).encode()
        )

    def send(self, status, body, length=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": length or len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class CensusServer(ThreadingHTTPServer):
    """Each entry of `faults` spoils one request, in order."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.socket = tls.wrap_socket(self.socket, server_side=True) if tls else self.socket
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self.server_port}"
        self.requests, self.version = [], '"first"'
        self.most_zones, self.too_large = 20, (200, ERROR_OBJECT)  # TIGERweb's limit, and its reply
        self.faults, self.paths, self.closing = [], [], threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def handle_error(self, *_):
        pass  # a client that gives up is no fault

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()
