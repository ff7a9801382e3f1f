"""The terminal's conversation with the gateway, over the desk's link."""

import logging
import secrets
from collections.abc import Callable

from pydantic import JsonValue, ValidationError

from appliance.desk.quakes.receiver import Receiver
from appliance.desk.quakes.timing import Timing
from appliance.rules.quakes import deliveries
from appliance.rules.quakes.deliveries import Drill, Express, FeedState, Following, News, Position
from appliance.rules.quakes.telegrams import EARLY, Concerns
from appliance.runtime.link.protocol import Signal

log = logging.getLogger(__name__)


class QuakeLine:
    def __init__(
        self,
        unit: str,
        concerns: Concerns,
        receiver: Receiver,
        timing: Timing,
        send: Callable[[Signal], None],
        garbled: Callable[[], None],
    ) -> None:
        self.feeds: tuple[FeedState, ...] | None = None  # until the gateway says
        self._unit = unit
        self._receiver = receiver
        self._timing = timing
        self._send = send
        self._garbled = garbled
        # In no run of the gateway's, so that it is not taken for the desk before this one.
        self._following = Following(position=Position(run=f"desk-{secrets.token_hex(4)}"), concerns=concerns)

    def take_signal(self, signal: Signal) -> bool:
        """Whether it was ours. It comes ahead of any page that waits for the disk."""
        try:
            if signal.name == deliveries.EXPRESS:
                express = Express.model_validate(signal.body)
                self._timing.hear(express.now)
                self._receiver.take(express.delivery.narrowed(self._following.concerns), "gateway")
            elif signal.name == deliveries.DRILL:
                self._take_drill(Drill.model_validate(signal.body))
        except ValidationError:
            self._cannot_read()
        return signal.name in (deliveries.EXPRESS, deliveries.DRILL)

    def take_news(self, raw: JsonValue) -> None:
        """A page's. No failure here may keep the calls on that page from ringing."""
        try:
            if raw is None:
                self._say()
            else:
                self._take_news(News.model_validate(raw))
        except Exception:
            log.exception("cannot take the gateway's telegrams in")
            self._garbled()

    def _take_news(self, news: News) -> None:
        self._timing.hear(news.now)
        self.feeds = news.feeds
        for delivery in news.deliveries:
            if delivery is None:
                self._cannot_read()
            else:
                is_early = delivery.telegram.kind in EARLY
                self._receiver.take(delivery, "caught-up" if is_early else "gateway")
        if news.since != self._following.position:
            self._say()
        elif news.deliveries:
            self._say(position=news.until)

    def _take_drill(self, drill: Drill) -> None:
        # Each of the unit's links brings it.
        if drill.unit in (None, self._unit) and drill.id != self._following.drill:
            self._say(drill=drill.id, drill_sounded=self._receiver.drill(drill, "operations"))

    def _say(self, **changes: object) -> None:
        self._following = self._following.model_copy(update=changes)
        self._send(Signal(name=deliveries.FOLLOWING, body=self._following.model_dump(mode="json")))

    def _cannot_read(self) -> None:
        log.error("cannot read a telegram from the gateway")
        self._garbled()
