"""A user's tables, each read in two steps: a reading is proposed, and then it is applied."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetswitch.data.tables.cells import Table
from fleetswitch.data.tables.formats.sources import TableSource
from fleetswitch.data.tables.guessing.headings import CountRank
from fleetswitch.data.tables.guessing.instructions import Instructions, stored_reading
from fleetswitch.data.tables.guessing.layout import read_one, read_tables
from fleetswitch.data.tables.guessing.parcels.proposal import Proposal, propose_reading
from fleetswitch.data.tables.guessing.plausibility import settled_period, volume_warnings
from fleetswitch.data.tables.guessing.population import propose_population
from fleetswitch.data.tables.guessing.stop_log import propose_stop_log
from fleetswitch.data.tables.parsing.codes import Zones
from fleetswitch.data.tables.readers.demand import Locator, OwnDemand, demand_by_zone
from fleetswitch.data.tables.readers.history import History, history_of
from fleetswitch.data.tables.readers.population import read_population
from fleetswitch.data.tables.readers.records import Records, apply_reading
from fleetswitch.data.tables.readers.stop_log import RouteLog, read_stop_log
from fleetswitch.data.tables.readers.zone_values import ZoneValues
from fleetswitch.data.tables.reading import ParcelReading, StopLogReading
from fleetswitch.inputs.request import DataOptions


@dataclass(frozen=True)
class _Parcels:
    proposal: Proposal
    records: Records


def instructions_of(given: DataOptions) -> Instructions:
    """The options that say how to read a table of parcels, or a stop log."""
    names = {each.name for each in fields(Instructions)}
    told: dict[str, Any] = {name: value for name, value in given.items() if name in names}
    return Instructions(**told)


def load_demand(
    tables: Sequence[Table],
    told: Instructions,
    zones: Zones,
    people: "pd.Series[float]",
    locate: Locator,
) -> OwnDemand:
    """Parcels a day in each zone. `people` show whether the figures are of a likely size."""
    found = _read_parcels(tables, zones, told)
    proposal, name = found.proposal, found.records.name
    demand = demand_by_zone(found.records, zones, people, locate)
    doubts = proposal.notices
    if proposal.doubted_period:
        period, remarks = settled_period(name, proposal.doubted_period, demand.values, people)
        doubts += remarks
        if period:
            records = apply_reading(proposal.table, replace(proposal.reading, period=period))
            demand = demand_by_zone(records, zones, people, locate)
    doubts += volume_warnings(name, demand.values, people)
    return replace(demand, notices=demand.notices + doubts)


def load_history(source: TableSource, told: Instructions) -> History:
    """Volumes over time, in total or by zone."""
    found = _read_parcels(read_tables(source), None, told)
    history = history_of(found.records)
    return replace(history, notices=history.notices + found.proposal.notices)


def load_stop_log(source: TableSource, told: Instructions) -> RouteLog:
    """The visits of each route."""
    stored = stored_reading(told.reading, StopLogReading)

    def read(table: Table) -> RouteLog:
        (table, reading), doubts = propose_stop_log(table, told, stored)
        log = read_stop_log(table, reading)
        return replace(log, notices=log.notices + doubts)

    return read_one(read_tables(source), read)


def load_population(
    tables: Sequence[Table], zones: Zones, key_column: str | None, column: str | None
) -> ZoneValues:
    """People in each zone. Of several tables, one whose heading says people comes first."""

    def read(table: Table) -> tuple[ZoneValues, bool]:
        proposal = propose_population(table, zones, key_column, column)
        people = read_population(proposal.table, proposal.reading, zones)
        return replace(people, notices=people.notices + proposal.notices), proposal.is_named

    def best(found: list[tuple[ZoneValues, bool]]) -> list[tuple[ZoneValues, bool]]:
        return [each for each in found if each[1]] or found

    people, _ = read_one(tables, read, best)
    return people


def _read_parcels(tables: Sequence[Table], zones: Zones | None, told: Instructions) -> _Parcels:
    stored = stored_reading(told.reading, ParcelReading)

    def read(table: Table) -> _Parcels:
        proposal = propose_reading(table, zones, told, stored)
        return _Parcels(proposal, apply_reading(proposal.table, proposal.reading))

    return read_one(tables, read, _surest)


def _surest(found: list[_Parcels]) -> list[_Parcels]:
    """The tables that most plainly count parcels; or one of them, if they agree."""
    least_sure = max(min(each.proposal.sureness for each in found), CountRank.LOOSE)
    surest = [each for each in found if each.proposal.sureness <= least_sure]
    per_day = [each.records.account.parcels_per_day for each in surest]
    return surest[:1] if np.allclose(per_day, per_day[0], rtol=0.005) else surest
