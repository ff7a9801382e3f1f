"""JMA's own telegrams, and synthetic ones made from them: moved to now, or with a value changed."""

import re
import secrets
from datetime import UTC, datetime, timedelta

from appliance.gateway.quakes import formats
from tests.support.data import public_data

NOTO, PLUM = "VXSE45/rec_20240101161010_01_noto.xml", "VXSE43/rec_20230505215718_01_plum_only.xml"
LEVEL, ONE_STATION = (
    "VXSE45/rec_20230513161031_01_level.xml",
    "VXSE45/rec_20230505215807_01_single_station.xml",
)
LINK_TEST, TSUNAMI = "VXSE42/54_01_01_100514_VXSE42.xml", "VTSE41/32-39_11_02_250206_VTSE41.xml"
KOCHI = "632"  # under warning from the Bungo Channel's fourth report, with the S wave four seconds off
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:Z|\+09:00)")


def bungo(number, series=45):
    """The earthquake of 17 April 2024. Number 33 is a cancel."""
    return f"VXSE{series}/{ {45: 77, 44: 36, 43: 37}[series] }_01_{number:02}_240613_VXSE{series}.xml"


def text(name):
    return public_data(f"jma/{name}").read_text()


def read(name):
    return formats.read(public_data(f"jma/{name}").read_bytes())


def changed(xml, **values):
    """With the first of each element given other text."""
    for tag, value in values.items():
        xml, found = re.subn(f"(?<=<{tag}>)[^<]*", str(value), xml, count=1)
        assert found, tag
    return xml


def fresh(name, *, age_s=0, arrival_in_s=None, **values):
    """As if it had been issued that long ago, of an earthquake of its own unless `EventID` is given."""
    xml, issued = text(name), datetime.now(UTC) - timedelta(seconds=age_s)
    shift = issued - datetime.fromisoformat(_TIME.search(xml)[0])
    xml = _TIME.sub(lambda time: (datetime.fromisoformat(time[0]) + shift).isoformat(), xml)
    if arrival_in_s is not None:
        arrival = (issued + timedelta(seconds=arrival_in_s)).isoformat()
        xml = re.sub(r"(?<=<ArrivalTime>)[^<]*", arrival, xml)
    own = {"EventID": event_id()} if "<EventID>" in xml else {}
    return changed(xml, **own | values).encode()


def event_id():
    return str(10**13 + secrets.randbelow(10**13))
