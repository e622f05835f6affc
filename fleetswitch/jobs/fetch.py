"""Census files put in the cache ahead of time."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fleetswitch.data.census import acs
from fleetswitch.data.census.bundle import BUNDLED_YEAR, zctas
from fleetswitch.data.census.cache import cache_folder, is_offline
from fleetswitch.data.census.patience import LONG
from fleetswitch.errors import InputError
from fleetswitch.geo import census_outlines


@dataclass(frozen=True)
class Fetched:
    folder: Path
    year: int | None  # of a population; None for the outlines
    zctas: int | None  # None if there was nothing to fetch


def fetch(
    file: Path | None, *, year: int | None, refresh: bool, offline: bool
) -> Iterator[Fetched]:
    """Yield each thing once it is in place. `file` is the outlines, downloaded by hand."""
    if year is not None:
        count = None if year == BUNDLED_YEAR else len(acs.population(year, offline=offline))
        yield Fetched(cache_folder(), year, count)

    if file is not None:
        count = census_outlines.cache_outlines(file)
    elif not refresh and census_outlines.cached_outlines(zctas().index[:1]) is not None:
        count = None
    elif is_offline(offline):
        raise InputError(
            f"This run is offline, so the outlines cannot be fetched. {census_outlines.BY_HAND}"
        )
    else:
        count = census_outlines.download_outlines(LONG)
    yield Fetched(cache_folder(), None, count)
