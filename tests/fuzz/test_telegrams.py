"""A telegram is refused with a `TelegramError`, or else it can be sent, stored, read back, judged and shown.

Whatever it said, the next warning still alarms and the next tsunami warning is still announced.
"""

import base64
import gzip
import json
from datetime import timedelta
from functools import cache

import pytest
from hypothesis import event
from hypothesis import strategies as st

from appliance.desk.quakes import records, view
from appliance.desk.quakes.line import QuakeLine
from appliance.desk.quakes.receiver import Receiver
from appliance.desk.quakes.settings import QuakeSettings
from appliance.desk.quakes.timing import Timing
from appliance.desk.settings import DeskFolder
from appliance.gateway.quakes import archive, formats
from appliance.gateway.quakes.archive import Arrival
from appliance.gateway.quakes.feeds.jma_frames import HEADER_BYTES, Framer
from appliance.gateway.quakes.formats import dmdata_frames, packing
from appliance.gateway.quakes.formats.errors import TelegramError
from appliance.gateway.quakes.recent import Recent
from appliance.gateway.settings import GatewayFolder
from appliance.rules.quakes.deliveries import Delivery, News, Position
from appliance.rules.quakes.outlook import Policy
from appliance.rules.quakes.point import Site
from appliance.rules.quakes.telegrams import Concerns
from appliance.rules.quakes.travel import TravelTimes
from appliance.runtime import journal
from appliance.runtime.scratch import Scratch
from tests.fuzz.effort import fuzz
from tests.fuzz.mutations import corrupted, of_fields, of_json, of_xml
from tests.support import telegrams
from tests.support.aging import as_of
from tests.support.bulk import zipped
from tests.support.data import public_data
from tests.support.feeds import frame, jma_frame
from tests.support.telegrams import KOCHI, TSUNAMI, bungo

XML = (
    *(bungo(5), bungo(1, 43), bungo(33), telegrams.PLUM, telegrams.LEVEL, telegrams.LINK_TEST, TSUNAMI),
    "VXSE51/32-35_10_01_220510_VXSE51.xml",
    "VXSE53/32-35_06_06_100915_VXSE53.xml",
    "VPWW55/15_16_03_241226_VPWW55.xml",
)
AIMS = ("DateTime", "OriginTime", "ArrivalTime", "Coordinate", "Magnitude", "From", "To", "Code", "Serial")
XML_WORDS = ("訓練", "取消", "解除", "震度速報", "緊急地震速報（警報）", "大津波警報")
XML_WORDS += ("over", "不明", "7", "5-", "19")
XML_WORDS += ("10", "-2", "+90+180-999999/", "-32.9-047.3+0/", "+32.93+132.73-0/", "&#0;", "&#xd800;", "&e;")
CODED_WORDS = ("//", "////", "//////", "EBI", "PBI", "ECI")
CODED_WORDS += ("9999=", "S7///", "N999", "991231235959", "NCN9Z9")
SETTINGS = QuakeSettings(region=KOCHI, lat=32.93, lon=132.73)
SMALL = b"<Report/>"
text = cache(telegrams.text)
read = cache(telegrams.read)


@cache
def _coded():
    return [
        each.read_bytes().decode(errors="replace")
        for each in sorted(public_data("jma/code_format").glob("*.txt"))
    ]


def _encoded(content):
    return content.encode(errors="surrogatepass")


@pytest.fixture(scope="module")
def stores():
    return [
        Scratch(journal.MIGRATIONS | {each.role: each.migrations}) for each in (GatewayFolder, DeskFolder)
    ]


@cache
def _site():
    return Site(SETTINGS.place, 1.0, 400, TravelTimes.parse(text("tables/tjma2001.txt")))


class Path:
    """From the gateway's recent telegrams to a centre that every place concerns."""

    def __init__(self, store):
        self.receiver = Receiver(store, SETTINGS, _site(), Timing(lambda: True), lambda: None)
        self.receiver.policy = Policy(threshold="1", drills=True, tests=True, one_station=True, deep=True)
        self._line = QuakeLine("a", Concerns(), self.receiver, Timing(bool), lambda _: None, self._garbled)
        self._recent, self._position = Recent(), Position()

    def send(self, telegram, now):
        codes = frozenset(sorted({item.code[:5] for item in telegram.items})[:100])
        self._recent.add(Delivery.of(telegram))
        due, end = self._recent.after(self._position, Concerns(region=KOCHI, areas=codes, coasts=codes))
        news, self._position = News(now=now, since=self._position, until=end, deliveries=due), end
        with as_of(now):
            self._line.take_news(json.loads(news.model_dump_json(exclude_defaults=True)))
            shown = view.of_receiver(self.receiver, self.receiver.board.notices(now), has_speaker=False)
        json.dumps(shown, allow_nan=False, ensure_ascii=False).encode()
        return shown

    def _garbled(self):
        pytest.fail("the desk cannot read what the gateway accepted")


def _holds(content, stores):
    try:
        telegram = formats.read(content)
    except TelegramError as error:
        str(error).encode()  # it is stored, as the reason
        event("refused")
        return
    event("accepted")
    assert len(telegram.model_dump_json(exclude_defaults=True)) <= 2 * packing.MAX_BYTES
    gateway, desk = stores
    gateway.write(lambda db: db.execute_sql("DELETE FROM arrival"))
    gateway.write(lambda db: archive.save(db, [Arrival(telegram.issued, "feed", "sent", telegram)]))
    (kept,) = gateway.write(lambda db: archive.page(db, None, with_weather=True)).values()
    assert kept.telegram == telegram

    desk.write(lambda db: records.TelegramRow.delete().execute(db))
    path = Path(desk)
    path.send(telegram, telegram.issued)
    path.receiver.unwritten.make_round()
    Path(desk).receiver.recall()

    warning = read(bungo(5)).model_copy(update={"event_id": "the next"})
    assert "live/the next" in [each["id"] for each in path.send(warning, warning.issued)["shown"]]
    # Years after any sample, and long before or after one whose date is garbled.
    tsunami = read(TSUNAMI).model_copy(update={"issued": read(bungo(5)).issued + timedelta(days=7 * 365)})
    assert tsunami.id in [each["id"] for each in path.send(tsunami, tsunami.issued)["notices"]]


@fuzz(times=3, xml=st.sampled_from(XML).flatmap(lambda name: of_xml(text(name), XML_WORDS, AIMS)))
def test_xml(stores, xml):
    _holds(_encoded(xml), stores)


@fuzz(
    times=3,
    coded=st.deferred(lambda: st.sampled_from(_coded())).flatmap(
        lambda each: (
            of_fields(each, r"\S+", CODED_WORDS) | of_fields(each, r"\d\d?", ("00", "24", "60", "99", "//"))
        )
    ),
)
def test_code_format(stores, coded):
    _holds(_encoded(coded), stores)


def _wrapped(body):
    return {"id": "0", "head": {"test": False}, "encoding": "base64", "body": base64.b64encode(body).decode()}


packed = st.sampled_from([gzip.compress(SMALL * 20, mtime=0), zipped({"a.xml": SMALL * 20})])


@fuzz(times=5, message=packed.flatmap(lambda body: of_json(_wrapped(body)) | corrupted(body).map(_wrapped)))
def test_a_packed_message_is_unwrapped_within_the_limit_or_refused(message):
    try:
        content, _ = dmdata_frames.unwrap(json.dumps(message))
    except TelegramError:
        return
    assert len(content) <= packing.MAX_BYTES


FRAMES = (
    jma_frame(SMALL) + frame(b"EN", b"chk") + jma_frame(SMALL, b"aN") + jma_frame(SMALL, b"bI", test=True)
)
NEXT = jma_frame(b"<Next/>")


@fuzz(times=5, stream=corrupted(FRAMES), piece=st.sampled_from((1, 7, 64, 65536)))
def test_frames_account_for_every_byte_and_the_next_is_found(stream, piece):
    """The first that follows may be taken for the end of one that was cut short."""
    framer, stream = Framer(), stream + NEXT * 2
    frames = [each for at in range(0, len(stream), piece) for each in framer.feed(stream[at : at + piece])]
    assert frames[-1].telegram() == (b"<Next/>", False)
    assert framer.skipped + sum(HEADER_BYTES + len(each.payload) for each in frames) == len(stream)
    for each in frames:
        assert len(each.answer()) <= 64
        try:
            content, _ = each.telegram()
        except TelegramError:
            continue
        assert len(content) <= packing.MAX_BYTES


@fuzz(xml=st.sampled_from(XML).flatmap(lambda name: of_fields(text(name), r"(?<=Time>)2[^<]+")))
def test_times(stores, xml):
    _holds(_encoded(xml), stores)
