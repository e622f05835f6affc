"""The zones that are in no total, as every command tells of them."""

from fleetswitch.errors import listing
from fleetswitch.inputs.territory import Territory
from fleetswitch.inputs.workload import Status, Workload
from fleetswitch.notices import Notice, counted

WHY_NOT_PLANNED: dict[str, str] = {
    Status.NO_LAND: "no land area, so no density",
    Status.UNKNOWN: "no data on demand",
    Status.NO_DEMAND: "no demand",
    Status.OUT_OF_REACH: "out of reach within a shift: it needs a nearer depot",
}


def zone_notices(territory: Territory, work: Workload) -> list[Notice]:
    """What was noticed in reading the zones, and those left out that have demand, or may have."""
    notices = list(territory.notices)
    for status in (Status.NO_LAND, Status.UNKNOWN, Status.OUT_OF_REACH):
        if codes := work.left_out(status):
            zones, why = counted(len(codes), "zone"), WHY_NOT_PLANNED[status]
            notices.append(Notice(f"{zones} left out of the totals ({why}): {listing(codes)}."))
    return notices


def left_out_figures(work: Workload) -> dict[str, list[str]]:
    """A summary's two lists of those zones."""
    return {
        "no_data": work.left_out(Status.UNKNOWN, Status.NO_LAND),
        "out_of_reach": work.left_out(Status.OUT_OF_REACH),
    }
