"""What every kind of fleet tells the rest of the model.

A fleet is a van with none, one or several kinds added to it. To make a new kind, subclass `Kind`
in a file of its own, and list it in `KINDS`. Its fields become a section of the scenario.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, ClassVar

from pydantic import Field

from fleetswitch.engine.arrays import Values
from fleetswitch.engine.fleets.van import Day, Van
from fleetswitch.engine.parameters import Rollout, Section, Share, key

YearlyFall = Annotated[float, Field(ge=-0.5, le=0.5, strict=True)]


@dataclass(frozen=True)
class Words:
    """How reports speak of a kind."""

    one: str  # such as "drone"
    many: str
    column: str  # the count's name in a table, in ten characters
    equipment: str  # all that is bought, such as "drones and van kits"
    costs: Mapping[str, str]  # its own lines of a day's cost: a name of six characters, and a label
    amounts: Mapping[str, str] = field(default_factory=dict)  # whatever else its day counts
    caveat: str = ""  # a sentence that goes with any advice to buy
    are_vans: bool = False  # whether its count is part of the count of vans, and not beside it


@dataclass(frozen=True)
class Outfit:
    """What is bought as one lot, such as a van's kit with its drones."""

    units: int  # of what the kind's words count
    price_usd: Values
    wear_usd_per_year: Values
    # By line of cost: what having it costs a year, whether it is used or not. Wear is part of it.
    yearly_usd: Mapping[str, Values]


@dataclass(frozen=True)
class Adoption:
    """What it takes for a depot to start with a kind, and how the kind's prices move."""

    setup_usd: Values = 0.0
    trial_usd: float = 0.0  # what it costs to learn the uncertain inputs before buying
    earliest_year: int = 0  # 0 if it is allowed now, and the next two then do not apply
    approval_chance_per_year: Values = 1.0
    approval_never_chance: Values = 0.0
    cost_fall_per_year: Values = 0.0
    cost_volatility_per_year: Values = 0.0


@dataclass(frozen=True)
class Remedy:
    """One change that would make a kind pay, to be quoted where it does not."""

    key: str  # a `section.key`, which is moved as far as it takes
    usual_change: float  # the size of a likely answer, with the sign of the move that helps
    words: str  # a clause, with a field for the size of the move


class Kind(Section):
    """A kind's parameters, and what follows from them. `per_van` is how many a van carries."""

    section: ClassVar[str]  # its table in a scenario
    code: ClassVar[str]  # its fleet's name in --fleets
    words: ClassVar[Words]
    colour: ClassVar[str]
    carries_drones: ClassVar[bool] = False
    levers: ClassVar[tuple[str, ...]] = ()  # the keys that a buyer or a regulator can change
    remedy: ClassVar[Remedy | None] = None
    # The values outside which no draw of the odds may fall, for keys whose own limits are wider.
    possible: ClassVar[Mapping[str, tuple[float, float]]] = {}

    correlation: Share = key(0.0, "How far its uncertain inputs move together")

    def refit(self, van: Van) -> Van:
        """The van as this kind changes it, before any work is done."""
        return van

    def days(self, van: Van, per_van: Sequence[int]) -> Iterator[Day]:
        """A parcel's part of the day, for each of `per_van`. The outfit's costs are added later."""
        for _ in per_van:
            yield van.day(van.work_alone)

    def outfit(self, per_van: int) -> Outfit:
        """What must be bought for one route."""
        raise NotImplementedError

    def adoption(self, rollout: Rollout) -> Adoption:
        """By default a depot can start at once, for nothing, and prices stand still."""
        return Adoption()

    @classmethod
    def lever_keys(cls) -> list[str]:
        """Its `levers`, each as `section.key`."""
        return [key if "." in key else f"{cls.section}.{key}" for key in cls.levers]

    @classmethod
    def label(cls, per_van: int) -> str:
        """What a map's legend calls a fleet of this kind."""
        return cls.words.many.capitalize()

    @classmethod
    def switch_share(cls, per_van: int) -> float:
        """The share of `switching.cost_usd` that moving to such a fleet costs."""
        return 1.0

    def assumptions(self) -> Iterator[str]:
        """Its values, in sentences for a report."""
        return iter(())

    def doubts(self) -> Iterator[str]:
        """A sentence on each value that may not do what whoever set it expects."""
        return iter(())
