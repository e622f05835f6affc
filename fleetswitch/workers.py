"""Tasks run on this machine's cores or on a Dask cluster, with results in the tasks' order."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar
from urllib.parse import urlsplit

from fleetswitch.data.cache import is_offline
from fleetswitch.errors import InputError
from fleetswitch.progress import progress_bar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
CONNECT_SECONDS = 10
LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")


def run_all(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    *,
    workers: int | None,
    scheduler: str | None,
    offline: bool = False,
) -> Iterator[Outcome]:
    if workers is not None and workers < 1:
        raise InputError(f"--workers cannot be {workers}. Use 1 or more.")
    if scheduler:
        outcomes = _on_cluster(work, tasks, scheduler, offline)
    elif workers == 1 or len(tasks) == 1:
        outcomes = map(work, tasks)
    else:
        from joblib import Parallel, delayed

        outcomes = Parallel(workers or -1, return_as="generator")(map(delayed(work), tasks))
    with progress_bar("Simulating", len(tasks)) as advance:
        for outcome in outcomes:
            advance(1)
            yield outcome


def _on_cluster(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], address: str, offline: bool
) -> Iterator[Outcome]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Run pip install ".[cluster]" in a clone.'
        ) from None
    try:
        host = urlsplit(address if "://" in address else f"tcp://{address}").hostname
        if is_offline(offline) and host not in LOOPBACK_HOSTS:
            raise InputError(f"This run is offline, and {address} is not on this machine.")
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except InputError:
        raise
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give its address, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        # The scheduler runs a lost worker's tasks again, and a task's result is always the same.
        futures = client.map(work, tasks, pure=False)[::-1]
        while futures:
            yield futures.pop().result()
