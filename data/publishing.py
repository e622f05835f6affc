"""A folder of results that is one run's, whole, and never at the cost of a file that a user typed.

A run locks the folder and writes its files aside. It then leaves a journal, moves the earlier run's
files out, moves its own in, and deletes the journal. While a journal stands, the folder is put back
as it was: at once after a failure, and by the next run after a kill. A manifest of checksums tells
the files that a run wrote from those that a user has written or changed.
"""

import hashlib
import json
import os
import shutil
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from fleetswitch.errors import InputError
from fleetswitch.notices import Noted, notice_if

Content = str | Callable[[Path], None]  # a file's text, or a function that writes it
Manifest = dict[str, dict[str, str]]  # checksums, by command and file name

LOCK, MANIFEST, UNFINISHED = ".fleetswitch.lock", ".fleetswitch.json", ".fleetswitch-unfinished"
JOURNAL, SET_ASIDE = "journal.json", "earlier-results"
LOCK_WAIT_SECONDS = 600
# Indexes and logs that GIS programs keep beside a file, and that would corrupt its successor.
SIDE_FILES = {
    ".shp": (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".idm", ".ind", ".qpj"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg-journal", ".gpkg.aux.xml"),
    ".png": (".png.aux.xml",),
}


@dataclass(frozen=True)
class Results:
    command: str
    files: Mapping[str, Content]
    summary_name: str
    optional_names: Sequence[str] = ()  # of files that other runs of the command may have written
    inputs: Sequence[Path] = ()


def publish(folder: Path, results: Results) -> Noted[list[Path]]:
    """Replace the command's earlier results in `folder`, and return the new files' paths."""
    with _as_input_error(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            _undo(folder)
            try:
                set_aside = _replace_results(folder, results)
            finally:
                _undo(folder)
    moved = (
        f"{folder} held results with no record of whether you had edited them. "
        f"They are now in {set_aside}, which you may delete."
    )
    return Noted([folder / name for name in results.files], notice_if(set_aside, moved))


def settle(folder: Path) -> None:
    """Before a read: wait for a run that is writing here, and undo one that was killed."""
    if (folder / UNFINISHED).is_dir():
        with _as_input_error(folder), _locked(folder):
            _undo(folder)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path to write, which then takes the place of one file in the cache."""
    draft = target.with_name(f".unfinished-{os.urandom(8).hex()}-{target.name}")
    with _as_input_error(target.parent):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            _flush(draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_content(path: Path, content: Content) -> None:
    if isinstance(content, str):
        path.write_text(content, encoding="utf-8", newline="")
    else:
        content(path)


def _replace_results(folder: Path, results: Results) -> Path | None:
    """Returns where earlier results were set aside, if they were."""
    # Plain folders inherit the results folder's permissions, which temporary ones do not.
    work = folder / UNFINISHED
    new, old = work / "new", work / "old"
    for each in (work, new, old):
        each.mkdir()
        with suppress(OSError):  # so that a colleague's run can clear up after this one
            shutil.copymode(folder, each)
    for name, content in results.files.items():
        write_content(new / name, content)

    manifest = _read_manifest(folder)
    outgoing, unproven = _outgoing(folder, new, results, manifest)
    manifest[results.command] = {path.name: _checksum(path) for path in sorted(new.iterdir())}
    (new / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
    checksums = manifest[results.command] | {MANIFEST: _checksum(new / MANIFEST)}
    incoming = dict(sorted(checksums.items(), reverse=True))
    (work / "draft").write_text(json.dumps(incoming), encoding="utf-8")
    for path in (*new.iterdir(), work / "draft"):
        _flush(path)

    (work / "draft").replace(work / JOURNAL)
    set_aside = _unused(folder / SET_ASIDE) if unproven else None
    for name in outgoing:
        (folder / name).replace(old / name)
    for name in incoming:
        (new / name).replace(folder / name)
    if set_aside:
        shutil.copytree(old, set_aside)
    (work / JOURNAL).unlink()
    return set_aside


def _outgoing(
    folder: Path, new: Path, results: Results, manifest: Manifest
) -> tuple[list[str], bool]:
    """The files to move out, and whether they are results that no manifest vouches for."""
    unproven = results.command not in manifest and _is_summary(folder / results.summary_name)
    earlier = results.optional_names if unproven else manifest.get(results.command, {})
    names = {*earlier, *(path.name for path in new.iterdir())}
    inputs, outgoing = {path.resolve() for path in results.inputs}, []
    for name in sorted(names):
        path, written = folder / name, {each.get(name) for each in manifest.values()} - {None}
        if path.is_dir():
            raise InputError(f"{path} is a folder. Move it out of the way.")
        if not path.exists() or (path.resolve() in inputs and not (new / name).exists()):
            continue
        if path.resolve() not in inputs and _checksum(path) in written:
            outgoing.append(name)
        elif _same_scenario(path, new / name):
            (new / name).unlink()  # the user's copy stays, comments and all
        elif unproven and path.resolve() not in inputs:
            outgoing.append(name)
        else:
            why = "has changed since it was written" if written else "is not an earlier result"
            why = "is an input of this run" if path.resolve() in inputs else why
            raise InputError(
                f"The results would overwrite your {path}, which {why}. "
                "Rename it, or use another --out."
            )
    sides = [
        Path(name).with_suffix(suffix).name
        for name in names
        if name in outgoing or (new / name).exists()
        for suffix in SIDE_FILES.get(Path(name).suffix, ())
    ]
    return [name for name in (MANIFEST, *sides) if (folder / name).is_file()] + outgoing, unproven


def _undo(folder: Path) -> None:
    """Put the folder back if a journal stands, and clear up. It can itself be killed and rerun."""
    work = folder / UNFINISHED
    if (work / JOURNAL).exists():
        for name, checksum in json.loads((work / JOURNAL).read_bytes()).items():
            moved_in = not (work / "new" / name).exists() and (folder / name).is_file()
            if moved_in and _checksum(folder / name) == checksum:
                (folder / name).replace(work / "new" / name)
        for path in (work / "old").iterdir():
            path.replace(_unused(folder / path.name))  # beside whatever a user has put there since
        (work / JOURNAL).unlink()
    for leftover in (work, *folder.glob(".unfinished-*/")):
        shutil.rmtree(leftover, ignore_errors=True)


def _read_manifest(folder: Path) -> Manifest:
    try:
        found = json.loads((folder / MANIFEST).read_bytes())
        return {
            command: {
                name: str(checksum) for name, checksum in files.items() if Path(name).name == name
            }
            for command, files in found.items()
        }
    except (OSError, ValueError, AttributeError):
        return {}


def _is_summary(path: Path) -> bool:
    try:
        return {"format", "notices"} <= set(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def _same_scenario(one: Path, other: Path) -> bool:
    if one.suffix != ".toml":
        return False
    try:
        first, second = (tomllib.loads(path.read_text("utf-8-sig")) for path in (one, other))
    except (OSError, ValueError):
        return False
    return first == second


def _unused(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(each for each in numbered if not each.exists())


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    try:
        with FileLock(folder / LOCK, timeout=LOCK_WAIT_SECONDS, mode=0o666):
            yield
    except Timeout:
        raise InputError(f"Another run is still writing to {folder}. Use another --out.") from None


@contextmanager
def _as_input_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Choose another folder, free "
            "some space, or close the program that has its files open."
        ) from None
