"""The questions that stand in for a site file. Each answer is checked by the file's own rules."""

import re
from collections.abc import Callable
from copy import deepcopy
from typing import Any

from appliance.box import devices
from appliance.box.site.checking import SiteError, Surroundings, check
from appliance.box.site.model import Site
from appliance.box.terminal import Terminal
from appliance.box.words import Trouble, Words
from firmware_bridge.wiring import USUAL_INPUTS, USUAL_PINS

OPTIONAL = Words("（なければ Enter）", " (Enter for none)")
QUESTIONS = {
    "centre": Words("指令センターのID（例: north-osaka）", "The centre's ID, such as north-osaka"),
    "unit": Words("この装置のID（例: a）", "This unit's ID, such as a"),
    "code": Words("登録コード", "The enrolment code"),
    "gateways": Words(
        "ゲートウェイ（例: https://net119.example.jp:8443）",
        "The gateway, such as https://net119.example.jp:8443",
    ),
    "url": Words(
        "利用者が開くURL（例: https://net119.example.jp）",
        "The callers' URL, such as https://net119.example.jp",
    ),
    "ssh_keys": Words(
        "USBメモリの files フォルダにある SSH 公開鍵（例: admin.pub）",
        "An SSH key in the stick's folder `files`, such as admin.pub",
    ),
    "network.address": Words(
        "この装置のアドレス（例: 192.0.2.11/24、または dhcp）",
        "This box's address, such as 192.0.2.11/24, or dhcp",
    ),
    "network.router": Words("ルーター", "The router"),
    "network.dns": Words("DNS サーバー", "DNS servers"),
    "ntp": Words(
        "時刻サーバー（空白で区切って3つ以上を推奨）",
        "Time servers, with spaces between. Three or more are best.",
    ),
    "printer": Words(
        "プリンター（例: ipp://192.0.2.20/ipp/print）", "The printer, such as ipp://192.0.2.20/ipp/print"
    ),
    "pair.partner": Words("2台構成なら、もう1台のアドレス", "In a pair, the other unit's address"),
    "pair.address": Words("2台が共有するアドレス", "The address that the two share"),
    "wiring.devices.lamps.host": Words("信号灯のアドレス", "The tower's address"),
}
# For what is asked last, since the rules that span several keys wait until a site is whole.
STAND_INS: dict[str, dict[str, Any]] = {
    "desk": {"ntp": "ntp", "wiring": {"outputs": USUAL_PINS}},
    "gateway": {"ntp": "ntp"},
}
LISTS = ("gateways", "ssh_keys", "network.dns", "ntp", "pair.partner")


class Interview:
    def __init__(self, terminal: Terminal, around: Surroundings) -> None:
        self._terminal, self._around = terminal, around
        self._values: dict[str, Any] = {"network": {}}

    def hold(self) -> Site:
        self._terminal.page("設定の入力", "Setting up by hand")
        roles = [
            (Words("指令センターの装置", "A centre's unit"), "desk"),
            (Words("ゲートウェイ", "The gateway"), "gateway"),
        ]
        role = self._values["role"] = self._terminal.choose(roles)
        for key in ("centre", "unit", "code", "gateways") if role == "desk" else ("url", "ssh_keys"):
            self._ask(key, optional=key == "code" and self._around.is_enrolled)
        self._ask_about_the_network()
        if role == "desk":
            self._ask("printer", optional=True)
            self._ask_about_the_wiring()
            if self._values["network"]["address"].lower() != "dhcp" and self._ask(
                "pair.partner", optional=True
            ):
                self._ask("pair.address")
        try:
            return check(self._values, self._around)
        except SiteError as error:
            (first, *_) = error.mistakes
            key = ".".join(map(str, first.key))
            raise Trouble(f"{key}: {first.words.ja}", f"{key}: {first.words.en}") from None

    def _ask_about_the_network(self) -> None:
        if len(ports := self._around.ports or ()) > 1:
            self._values["network"]["interface"] = self._pick("LAN のポート", "The LAN's port", [*ports])
        if self._ask("network.address").lower() != "dhcp":
            self._ask("network.router", optional=True)
            self._ask("network.dns", optional=True)
        self._ask("ntp")

    def _ask_about_the_wiring(self) -> None:
        self._terminal.say(
            "ランプとブザーは何につながっていますか。", "What drives the lamps and the buzzer?"
        )
        kinds: list[tuple[Words, Callable[[], None]]] = [
            (Words("シリアル信号灯 PHE-3FB3", "Serial tower PHE-3FB3"), self._serial_tower),
            (Words("ネットワーク信号灯", "Network tower"), self._network_tower),
            (Words("USB リレー基板 LCUS", "USB relay board LCUS"), self._relays),
            (Words("GPIO（標準の配線）", "GPIO, with the usual wiring"), self._pins),
        ]
        self._terminal.choose(kinds)()

    def _serial_tower(self) -> None:
        device = {"driver": "patlite-serial", "model": "phe", "port": self._serial_port()}
        self._wire(device, call="red", fault="amber", chat="green", buzzer="buzzer")

    def _network_tower(self) -> None:
        device = {"driver": "patlite-pns", "model": self._pick("機種", "Its model", ["nhl", "la6", "lr5"])}
        self._wire(device, call=1, fault=2, chat=3, buzzer="buzzer")
        self._ask("wiring.devices.lamps.host")

    def _relays(self) -> None:
        self._wire({"driver": "lcus", "port": self._serial_port()}, call=1, buzzer=2, fault=3, chat=4)

    def _pins(self) -> None:
        chip = self._pick("GPIO チップ", "The GPIO chip", devices.gpio_chips())
        self._wire(
            {"driver": "gpiod", "chip": chip}, **{name: wire["pin"] for name, wire in USUAL_PINS.items()}
        )
        inputs = {name: {"device": "lamps", "channel": wire["pin"]} for name, wire in USUAL_INPUTS.items()}
        self._values["wiring"]["inputs"] = inputs

    def _serial_port(self) -> str:
        return self._pick("シリアルポート", "The serial port", devices.serial_ports())

    def _wire(self, device: dict[str, str], **channels: str | int) -> None:
        outputs = {name: {"device": "lamps", "channel": channel} for name, channel in channels.items()}
        self._values["wiring"] = {"devices": {"lamps": device}, "outputs": outputs}

    def _pick(self, ja: str, en: str, names: list[str]) -> str:
        if not names:
            raise Trouble(f"{ja}が見つかりません。", f"{en} is not to be found.")
        self._terminal.say(ja, en)
        return self._terminal.choose([(Words(name, name), name) for name in names])

    def _ask(self, dotted: str, *, optional: bool = False) -> str:
        """Until the answer is one that the rules have nothing against."""
        *tables, name = key = tuple(dotted.split("."))
        ja, en = QUESTIONS[dotted]
        while True:
            typed = self._terminal.ask(ja + OPTIONAL.ja * optional, en + OPTIONAL.en * optional)
            if optional and not typed:
                return ""
            table = tried = deepcopy(self._values)
            for each in tables:
                table = table.setdefault(each, {})
            table[name] = re.split(r"[\s,、]+", typed) if dotted in LISTS else typed
            try:
                check(STAND_INS[tried["role"]] | tried, self._around)
            except SiteError as error:
                if about := [each for each in error.mistakes if name in each.key and each.key[0] == key[0]]:
                    self._terminal.warn(*about[0].words)
                    continue
            self._values = tried
            return typed
