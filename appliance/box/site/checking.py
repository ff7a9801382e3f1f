"""From a site file's values to a site, or to everything that is wrong with them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from appliance.box.site import hints
from appliance.box.site.model import MODELS, DeskSite, Site, is_key_file
from appliance.box.site.settings import ClashError, settings
from appliance.box.words import Words
from appliance.desk.settings import DeskSettings
from appliance.gateway.settings import GatewaySettings
from appliance.runtime import config
from appliance.runtime.errors import InputError

Key = tuple[str | int, ...]
_NAMES_A_KEY = re.compile(r"([a-z][\w.-]*): (.*)", re.DOTALL)  # as a rule that spans several keys does


@dataclass(frozen=True)
class Mistake:
    key: Key
    words: Words
    line: int | None = None


class SiteError(InputError):
    def __init__(self, mistakes: Sequence[Mistake]) -> None:
        super().__init__("; ".join(each.words.en for each in mistakes))
        self.mistakes = mistakes


@dataclass(frozen=True)
class Surroundings:
    """What a site may refer to. None is not known, as on a technician's own PC."""

    ports: Sequence[str] | None = None
    files: Collection[str] | None = None
    ups_drivers: Collection[str] | None = None
    serial_ports: Sequence[str] | None = None
    is_enrolled: bool = True
    has_pack: bool = True


def check(values: Mapping[str, Any], around: Surroundings) -> Site:
    model = MODELS.get(str(values.get("role")))
    if model is None:
        kind = "literal_error" if "role" in values else "missing"
        raise SiteError([Mistake(("role",), hints.explain(("role",), kind, 'must be "desk" or "gateway"'))])
    try:
        given = model.model_validate(values)
    except ValidationError as error:
        raise SiteError(list(_mistakes(error, ()))) from None
    site = _with_its_port(given, ["eth0"] if around.ports is None else around.ports)
    if mistakes := [*_absences(site, around), *_in_settings(site)]:
        raise SiteError(mistakes)
    return given if around.ports is None else site


def _with_its_port(site: Site, ports: Sequence[str]) -> Site:
    if site.network.interface or len(ports) != 1:
        return site
    return site.model_copy(update={"network": site.network.model_copy(update={"interface": ports[0]})})


def _absences(site: Site, around: Surroundings) -> Iterator[Mistake]:
    for table, network in zip(("network", "network2"), site.networks, strict=False):
        if around.ports is not None and network.interface not in around.ports:
            ports = ", ".join(around.ports) or "-"
            words = Words(
                f"この装置のポートから選んでください: {ports}", f"name one of this box's ports: {ports}"
            )
            yield Mistake((table, "interface"), words)
    files = [("certificate", site.certificate), ("key", site.key)]
    for key, name in (*files, *(("ssh_keys", each) for each in site.ssh_keys if is_key_file(each))):
        if name and around.files is not None and name not in around.files:
            words = Words(
                f"USBメモリの files フォルダに {name} がありません。",
                f"the stick's folder `files` has no {name}",
            )
            yield Mistake((key,), words)
    if isinstance(site, DeskSite):
        if site.ups and around.ups_drivers is not None and site.ups not in around.ups_drivers:
            yield Mistake(("ups",), hints.explain(("ups",), "value_error", "NUT has no such driver"))
        if site.code is None and not around.is_enrolled:
            yield Mistake(("code",), hints.explain(("code",), "missing", ""))


def _in_settings(site: Site) -> Iterator[Mistake]:
    if site.network.interface is None:
        return
    model = DeskSettings if isinstance(site, DeskSite) else GatewaySettings
    try:
        config.validate(settings(site), Path(f"{site.role}.toml"), model)
    except ClashError as clash:
        yield Mistake(
            ("settings", *clash.key), Words("装置が自動で設定する項目です。削除してください。", str(clash))
        )
    except InputError as error:
        if not isinstance(error.__cause__, ValidationError):
            raise
        yield from _mistakes(error.__cause__, ("settings",))


def _mistakes(error: ValidationError, within: Key) -> Iterator[Mistake]:
    problems = error.errors(include_input=False)
    for problem in problems:
        key, cause = (*within, *problem["loc"]), problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "too_short" and any(each["loc"][:-1] == problem["loc"] for each in problems):
            continue  # only because its one entry is wrong
        if named := _NAMES_A_KEY.fullmatch(cause):
            key, cause = (*key, *named[1].split(".")), named[2]
        yield Mistake(key, hints.explain(key, problem["type"], cause))
