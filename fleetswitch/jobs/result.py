"""What a command returns, and how results are written."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from fleetswitch.data.files import staged
from fleetswitch.engine.scenario import Scenario
from fleetswitch.errors import InputError
from fleetswitch.maps.html import render
from fleetswitch.maps.page import Grid, Section
from fleetswitch.maps.wording import assumptions, scenario_notices
from fleetswitch.settings import WRITTEN_HEADER, scenario_toml

FORMAT = 1


@dataclass(frozen=True)
class Report:
    """What a result shows to people. `sections` is called only when a page is wanted."""

    command: str
    title: str
    lead: str
    scenario: Scenario
    grids: Sequence[Grid]
    sections: Callable[[], Sequence[Section]]
    sources: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    inputs: Sequence[Path] = ()

    def as_text(self) -> str:
        return "\n\n".join([f"{self.title}\n{self.lead}", *(grid.as_text() for grid in self.grids)])

    def as_html(self, notices: Sequence[str], template: str = "base.html", **values: Any) -> str:
        sections = self.sections()
        about = {
            "Assumptions": assumptions(self.scenario),
            "Sources": [f"{key.capitalize()}: {text}." for key, text in self.sources.items()],
            "Notices": notices,
        }
        return render(
            template,
            title=self.title,
            lead=self.lead,
            sections=sections,
            has_map="map" in values or any(section.map for section in sections),
            about=about,
            scenario_toml=scenario_toml(self.scenario),
            **values,
        )


class Result:
    """`summary` is what `--json` prints. Print the result for its tables, or `save` its report."""

    def __init__(self, summary: dict[str, Any], notices: Sequence[str], report: Report) -> None:
        notices = [*notices, *scenario_notices(report.scenario)]
        self.summary: dict[str, Any] = finite({"format": FORMAT, **summary, "notices": notices})
        self._report = report

    def save(self, folder: str | Path) -> list[Path]:
        """Write the report and its data into `folder`, and return their paths."""
        report = self._report
        texts = {
            f"{report.command}.html": report.as_html(self.summary["notices"]),
            f"{report.command}.json": json_text(self.summary),
            **report.files,
        }
        with results_folder(Path(folder), texts, report.inputs):
            return [Path(folder) / name for name in texts]

    def __str__(self) -> str:
        return self._report.as_text()

    def __repr__(self) -> str:
        return f"<{self._report.title}: {self._report.lead}>"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def finite(value: Any) -> Any:
    """Plain JSON values, with None for a number that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    if hasattr(value, "tolist"):
        return finite(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(summary: Mapping[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


@contextmanager
def results_folder(
    folder: Path, texts: Mapping[str, str], inputs: Iterable[Path]
) -> Iterator[Path]:
    """Stage `texts` and what the caller adds; publish them unless that loses a user's file."""
    with staged(folder) as stage:
        for name, text in texts.items():
            (stage / name).write_text(text, encoding="utf-8", newline="")
        yield stage
        kept = {path.resolve() for path in inputs}
        for file in stage.iterdir():
            target = folder / file.name
            if target.resolve() in kept or _is_hand_written_scenario(target):
                raise InputError(f"The results would overwrite your {target}. Use another --out.")


def _is_hand_written_scenario(path: Path) -> bool:
    is_toml = path.suffix == ".toml" and path.is_file()
    return is_toml and WRITTEN_HEADER.encode() not in path.read_bytes()
