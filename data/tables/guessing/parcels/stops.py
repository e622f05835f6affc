"""What a table of single shipments says of each stop."""

from dataclasses import replace

import numpy as np

from fleetswitch.data.tables.guessing.instructions import require_columns
from fleetswitch.data.tables.guessing.parcels.draft import Draft
from fleetswitch.data.tables.guessing.shipments import address_column, guess_weights
from fleetswitch.data.tables.readers.figures import Figures
from fleetswitch.data.tables.readers.stops import MOST_PARCELS_A_STOP
from fleetswitch.data.tables.readers.timing import distinct_dates
from fleetswitch.data.tables.reading import Shipments


def find_shipments(draft: Draft, figures: Figures) -> None:
    """The addresses and weights, if the rows are single shipments."""
    told = draft.told
    if draft.zones is None or draft.reading.is_wide or not _are_shipments(draft, figures):
        return
    stored = draft.stored.shipments if draft.stored else None
    shipments = stored or Shipments(address_column(draft.evidence))
    if stored is None or told.weight_column or told.weight_unit:
        column = told.weight_column
        if stored and stored.weights:
            column = column or stored.weights.column
        weights, notices = guess_weights(draft.lines.table, column, told.weight_unit)
        shipments = replace(shipments, weights=weights)
        draft.notices += notices
    require_columns(draft.table, shipments.columns)
    draft.reading = replace(draft.reading, shipments=shipments)


def _are_shipments(draft: Draft, figures: Figures) -> bool:
    """Or stops. A zone's centre beside its total is not the place of one."""
    parcels = figures.parcels[figures.parcels > 0]
    if not parcels.size or np.median(parcels) > MOST_PARCELS_A_STOP:
        return False
    if draft.is_log or figures.lon_lat is None:
        return draft.is_log
    if figures.codes is None:
        return True
    date_count = len(distinct_dates(figures.dated)[0]) if figures.dated else 1
    return len(figures.parcels) > 3 * len(figures.codes.values) * date_count
