"""Census files put in the cache ahead of time."""

from collections.abc import Iterator
from pathlib import Path

from fleetswitch.data import acs
from fleetswitch.data.bundle import BUNDLED_YEAR, zctas
from fleetswitch.data.cache import cache_folder, is_offline
from fleetswitch.data.download import TIMEOUT_SECONDS
from fleetswitch.errors import InputError
from fleetswitch.geo import official


def fetch(file: Path | None, *, year: int | None, refresh: bool, offline: bool) -> Iterator[str]:
    """Yield a line as each thing is in place. `file` is the outlines, downloaded by hand."""
    if year == BUNDLED_YEAR:
        yield f"The population for {year} is bundled."
    elif year is not None:
        people = acs.population(year, offline=offline)
        yield f"The population of {len(people):,} ZCTAs in {year} is in {cache_folder()}."

    if file is not None:
        count = official.cache_outlines(file)
    elif not refresh and official.cached_outlines(zctas().index[:1]) is not None:
        yield f"The outlines are already in {cache_folder()}. Replace them with --refresh."
        return
    elif is_offline(offline):
        raise InputError(
            f"This run is offline, so the outlines cannot be fetched. {official.BY_HAND}"
        )
    else:
        count = official.download_outlines(TIMEOUT_SECONDS)
    yield f"The outlines of {count:,} ZCTAs are in {cache_folder()}."
