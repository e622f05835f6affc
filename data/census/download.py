"""Downloads from the Census Bureau's file server, which go on from where they broke off."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import requests
import urllib3

from fleetswitch.data.census.cache import cache_folder
from fleetswitch.data.census.connection import Session, TransientError, address_of
from fleetswitch.data.census.patience import Patience
from fleetswitch.data.publishing import replacing
from fleetswitch.errors import DownloadError, InputError
from fleetswitch.progress import progress_bar

FILES_VARIABLE, FILES_URL = "FLEETSWITCH_CENSUS_FILES_URL", "https://www2.census.gov"
MAX_DOWNLOAD_BYTES = 1_000_000_000
MOST_RESUMES = 20
MOST_VERSION_LETTERS = 80


@contextmanager
def downloaded(path: str, patience: Patience) -> Iterator[Path]:
    """A file from the server, in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder, Session(patience) as session:
        url = f"{address_of(FILES_VARIABLE, FILES_URL)}/{path}"
        transfer = _Transfer(session, url, Path(folder, path.rpartition("/")[2]))
        transfer.take_up_part()
        try:
            session.with_retries(transfer.finish)
        except (DownloadError, KeyboardInterrupt):
            transfer.keep_part()
            raise
        transfer.drop_parts()
        yield transfer.target


class _Transfer:
    """A part is resumed only if the server can say that its file is still the same version."""

    def __init__(self, session: Session, url: str, target: Path) -> None:
        self.session, self.url, self.target = session, url, target
        self.version = ""
        target.touch()

    @property
    def size(self) -> int:
        return self.target.stat().st_size if self.version else 0

    def finish(self) -> None:
        for _ in range(MOST_RESUMES):
            before = self.size
            try:
                return self._request()
            except _BrokenOffError as broken:
                if self.size <= before:
                    raise broken.cause from None
        raise DownloadError("the connection kept breaking off")

    def _request(self) -> None:
        headers = {"Accept-Encoding": "identity"}
        if start := self.size:
            headers |= {"Range": f"bytes={start}-", "If-Range": self.version}
        with self.session.get(self.url, headers=headers, stream=True) as reply:
            status = f"the server answered {reply.status_code}"
            goes_on = reply.headers.get("Content-Range", "").startswith(f"bytes {start}-")
            if reply.status_code == 416 or (reply.status_code == 206 and not goes_on):
                self.version = ""
                raise TransientError(f"{status}, so the download could not be resumed")
            if reply.status_code in (401, 404):  # it answers either for a missing file
                raise DownloadError(f"{status}, so the file does not exist")
            if reply.status_code not in (200, 206):
                raise DownloadError(status + ", refusing the request" * (reply.status_code == 403))
            if reply.status_code == 200:
                tag = reply.headers.get("ETag", "W/")  # a weak tag cannot vouch for bytes
                version = reply.headers.get("Last-Modified", "") if tag.startswith("W/") else tag
                start, self.version = 0, version * ("Content-Encoding" not in reply.headers)
            self._receive(reply, start)

    def _receive(self, reply: requests.Response, start: int) -> None:
        length, patience = reply.headers.get("Content-Length", ""), self.session.patience
        rest, began = int(length) if length.isdecimal() else None, time.monotonic()
        with (
            self.target.open("ab" if start else "wb") as file,
            progress_bar(f"Downloading {self.target.name}", rest) as advance,
        ):
            try:
                while chunk := reply.raw.read1(1 << 16, decode_content=True):
                    if not file.tell() and chunk.lstrip().startswith(b"<"):
                        raise DownloadError("the server sent a web page instead of the file")
                    if max(file.tell(), rest or 0) > MAX_DOWNLOAD_BYTES:
                        raise DownloadError("the server sent far too large a file")
                    advance(file.write(chunk))
                    seconds = time.monotonic() - began
                    whole_seconds = seconds * (rest / (file.tell() - start) if rest else 1)
                    if (
                        seconds > patience.silence_seconds
                        and whole_seconds > patience.download_seconds
                    ):
                        raise DownloadError(
                            "the line is too slow for a plan to wait. Run `fleetswitch fetch`"
                        )
            except urllib3.exceptions.HTTPError as error:
                raise _BrokenOffError(self.session.cause_of(error)) from None

    def take_up_part(self) -> None:
        for part in self._parts():
            with suppress(OSError, ValueError):
                shutil.copyfile(part, self.target)
                self.version = bytes.fromhex(part.suffixes[-2][1:]).decode()

    def keep_part(self) -> None:
        self.drop_parts()
        if self.size and len(self.version) <= MOST_VERSION_LETTERS:
            name = f"{self.target.name}.{self.version.encode().hex()}.part"
            with suppress(InputError), replacing(cache_folder() / name) as draft:
                shutil.copyfile(self.target, draft)

    def drop_parts(self) -> None:
        for part in self._parts():
            with suppress(OSError):
                part.unlink()

    def _parts(self) -> list[Path]:
        return list(cache_folder().glob(f"{self.target.name}.*.part"))


class _BrokenOffError(Exception):
    def __init__(self, cause: DownloadError) -> None:
        self.cause = cause
