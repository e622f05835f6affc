"""Small tables of known parcels, and what the reader makes of a table."""

from fleetswitch.inputs.loading import load_territory
from fleetswitch.inputs.request import Request
from fleetswitch.inputs.settings import load_scenario

USUAL = {"33125": 100, "33186": 200}
STUDY = load_scenario()


def read(source, region="12086", **given):
    return load_territory(Request(region, data={"demand": source, **given}), STUDY, drawn=False)


def per_day(source, **given):
    return read(source, **given).parcels.values.dropna().to_dict()


def table(text):
    return text.replace(" | ", "\n") + "\n"


def times(heading, days, title=""):
    return table(f"{title} | ZIP,{heading} | 33125,{100 * days} | 33186,{200 * days}")
