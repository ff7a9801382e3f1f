"""A gateway's folder: its settings, keys and store."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, IPvAnyNetwork, ValidationInfo, field_validator, model_validator

from appliance.gateway.cluster.settings import ClusterSettings
from appliance.gateway.monitoring.settings import AlertSettings
from appliance.gateway.providers.settings import ProviderSettings
from appliance.gateway.quakes.settings import Feeds
from appliance.gateway.updates.settings import RolloutSettings
from appliance.rules.escalation import GatewayTimers
from appliance.rules.facts import MailAddress
from appliance.rules.retention import Retention
from appliance.runtime import journal
from appliance.runtime.config import Listen, LocalPath, Origin, Settings, Site, WebPort
from appliance.runtime.errors import InputError
from appliance.runtime.folder import Folder
from appliance.runtime.journal import START, Cursor
from appliance.runtime.postgres.address import checked_url
from appliance.runtime.postgres.engine import Postgres
from appliance.runtime.smtp import MailSettings
from appliance.runtime.store import Store

TEST_MARK = "【試験環境 / TEST】"
ENVIRONMENT = "environment"  # the name of a bookmark


class CallerPort(WebPort):
    url: Origin  # as callers reach it, which is what their personal URLs begin with

    @field_validator("url")
    @classmethod
    def _encrypted(cls, url: str) -> str:
        if url.startswith("http://") and urlsplit(url).hostname not in ("localhost", "127.0.0.1", "::1"):
            raise ValueError("callers need https://, or their phones will give no position")
        return url


class UnitPort(Settings):
    listen: Listen


class Limits(Settings):
    """For each node. `docs/gateway.md` says what happens past each."""

    open_calls: Annotated[int, Field(ge=1)] = 20  # of one caller
    connections: Annotated[int, Field(ge=4)] = 32  # of one caller
    caller_rate: Annotated[float, Field(ge=1)] = 30  # requests, and again messages, a second
    address_rate: Annotated[float, Field(ge=1)] = 50  # requests a second from strangers at one address
    stranger_rate: Annotated[float, Field(ge=1)] = 100  # and from all strangers together
    refusals: Annotated[int, Field(ge=1)] = 100  # in a minute, which is then a suspected intrusion


class GatewaySettings(Site):
    database: Annotated[str, AfterValidator(checked_url)] | None = None  # PostgreSQL, in place of SQLite
    cluster: ClusterSettings | None = None
    proxies: tuple[IPvAnyNetwork, ...] = ()  # whose X-Forwarded-For is believed
    providers: ProviderSettings | None = None
    limits: Limits = Limits()
    callers: CallerPort
    units: UnitPort
    fleet: WebPort | None = None  # private: for central operations alone
    timers: GatewayTimers = GatewayTimers()
    scanner: LocalPath | None = None  # clamd's socket
    mail: MailSettings | None = None
    operations_mail: MailAddress | None = None
    alerts: AlertSettings = AlertSettings()
    rollouts: RolloutSettings = Field(default_factory=dict)  # type: ignore[assignment]  # so that its shelf is beside the file
    quake_feeds: Feeds = ()
    retention: Retention = Retention()
    reminder_days: Annotated[int, Field(ge=0, le=3660)] = 365  # 0 sends none
    callback_minutes: Annotated[float, Field(gt=0, le=24 * 60)] = 60

    @field_validator("mail")
    @classmethod
    def _marked(cls, mail: MailSettings | None, known: ValidationInfo) -> MailSettings | None:
        if mail and known.data.get("environment") == "test":
            return mail.model_copy(update={"subject_mark": mail.subject_mark or TEST_MARK})
        return mail

    @model_validator(mode="after")
    def _two_ports(self) -> Self:
        if self.callers.listen == self.units.listen:
            raise ValueError("callers and units need a port each")
        if self.fleet and self.fleet.listen in (self.callers.listen, self.units.listen):
            raise ValueError("the fleet page needs a port of its own")
        if self.cluster and not self.database:
            raise ValueError("the nodes of a cluster need a database to share")
        return self


class GatewayFolder(Folder[GatewaySettings]):
    role = "gateway"
    model = GatewaySettings
    migrations = Path(__file__).with_name("migrations")

    def store(self, *, create: bool = False, is_serving: bool = False) -> Store:
        """A store that `is_serving` gives a silent server up at once, since a call may be waiting."""
        if self.settings.database is None:
            return super().store(create=create)
        store = Store(Postgres(self.settings.database, self.all_migrations(), is_hasty=is_serving))
        try:
            self.claim(store)
        except InputError:
            store.close()
            raise
        return store

    def claim(self, store: Store) -> None:
        """A test node on the live database would ring live desks, so a database is for one environment."""
        ours = Cursor(seq=0, event=self.settings.environment)
        with store.reading() as db:
            theirs = journal.bookmark(db, ENVIRONMENT)
        if theirs == START:
            store.write(lambda db: journal.move_bookmark(db, ENVIRONMENT, ours))
        elif theirs != ours:
            raise InputError(f"this is a {ours.event} gateway, and its database is a {theirs.event} one")
