import hashlib
import io
import random
from urllib.error import HTTPError

import pytest

from appliance.desk.updates import findings
from appliance.desk.updates.fetcher import Fetcher
from appliance.rules.offers import Offer, UpdateNews
from appliance.runtime import bulky
from tests.support.updater import Updater

BUNDLE = random.Random(7).randbytes(4 * bulky.PIECE_BYTES)
OFFER = Offer(id="r-1", version="2", sha256=hashlib.sha256(BUNDLE).hexdigest(), size=len(BUNDLE))


class Bench:
    """A fetcher between a stand-in updater and a gateway that sends `content`."""

    def __init__(self, path):
        self.path, self.updater = path, Updater(path)
        self.content, self.starts, self.calls = BUNDLE, [], []
        self.restart()

    def restart(self):
        self.fetcher = Fetcher(
            self.updater.hatch,
            self.path / "receipt",
            self._ask,
            lambda: bool(self.calls and self.calls.pop(0)),
        )

    def _ask(self, method, path, *, headers):
        if self.content is None:
            raise HTTPError(path, 410, "Gone", {}, None)
        self.starts.append(int(headers["Range"].removeprefix("bytes=").rstrip("-")))
        return io.BytesIO(self.content[self.starts[-1] :])

    def round(self, offer=OFFER):
        self.fetcher.offer = offer
        self.fetcher.make_round()
        return self.fetcher.delivery and (self.fetcher.delivery.state, self.fetcher.delivery.percent)

    def inbox(self):
        return [file.name for file in (self.path / "inbox").iterdir()]

    def finding(self):
        news = UpdateNews(progress=self.updater.hatch.progress(), delivery=self.fetcher.delivery)
        (found,) = findings.of(news, is_offered=self.fetcher.offer is not None)
        return found.grade, found.code


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_a_download_gives_way_to_a_call_and_carries_on_after_a_drop_and_a_restart(bench):
    bench.calls = [False, False, True, True]
    assert [bench.round(), bench.round()] == [("fetching", 25)] * 2
    assert bench.finding() == ("ok", "update-fetching")
    bench.content = BUNDLE[: len(BUNDLE) // 2]
    assert bench.round() == ("fetching", 50)
    assert not bench.updater.hatch.offered.exists()
    bench.content = BUNDLE
    bench.restart()
    assert bench.round() == ("handed", 100)
    assert bench.starts == [0, len(BUNDLE) // 4, len(BUNDLE) // 2]
    assert (bench.inbox(), bench.updater.hatch.offered.read_bytes()) == (["offered.raucb"], BUNDLE)


def test_one_offer_is_fetched_once_and_an_earlier_failure_is_not_taken_for_its_own(bench):
    bench.updater.say("rolled-back", version="2")
    assert [bench.round(), bench.round()] == [("handed", 100)] * 2
    bench.updater.hatch.offered.unlink()
    assert bench.round() == ("handed", 100)
    bench.updater.say("refused")
    assert bench.round() == ("taken", 100)
    bench.restart()
    assert (bench.round(), bench.starts) == (("taken", 100), [0])
    assert bench.finding() == ("warning", "update-refused")
    assert bench.round(OFFER.model_copy(update={"id": "r-2"})) == ("handed", 100)


def test_what_has_another_checksum_never_reaches_the_updater(bench):
    bench.content = BUNDLE[::-1]
    assert [bench.round()[0] for _ in range(3)] == ["fetching", "corrupt", "corrupt"]
    assert (bench.starts, bench.inbox()) == ([0, 0], [])


def test_a_bundle_that_would_fill_the_disk_is_refused_before_it_is_asked_for(bench):
    assert bench.round(OFFER.model_copy(update={"size": 2**60})) == ("no-room", 0)
    assert (bench.starts, bench.inbox(), bench.finding()) == ([], [], ("warning", "update-not-fetched"))


def test_a_missing_inbox_or_a_missing_bundle_is_named(bench):
    bench.content = None
    assert bench.round() == ("gone", 0)
    (bench.path / "inbox").rmdir()
    assert bench.round(OFFER.model_copy(update={"id": "r-2"})) == ("unwritable", 0)


@pytest.mark.parametrize(("stage", "running"), [("installed", "1"), ("trial", "1.5"), ("idle", "2")])
def test_nothing_is_fetched_over_another_update_or_for_a_version_that_is_running(bench, stage, running):
    bench.updater.say(stage, running=running)
    assert (bench.round(), bench.starts) == (None, [])
