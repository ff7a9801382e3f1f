"""What is wrong with a line of a site file, in both languages."""

import difflib
import re
from collections.abc import Sequence

from appliance.box.site.model import DeskSite, GatewaySite, Network, Pair
from appliance.box.words import Words
from firmware_bridge.wiring import Wiring

TOP = DeskSite.model_fields.keys() | GatewaySite.model_fields.keys()
TABLES = {"network": Network.model_fields, "network2": Network.model_fields, "pair": Pair.model_fields}
# How each key is written. The English is the rule's own message.
HOW = {
    "role": '"desk" か "gateway" と書きます。',
    "centre": '指令センターのIDを、英小文字・数字・ハイフンで書きます。例: "north-osaka"',
    "unit": '装置のIDを、英小文字・数字・ハイフンで書きます。例: "a"',
    "code": "運用センターから届いた登録コード（24文字）を、1文字ずつ確かめてください。",
    "gateways": '例: "https://net119.example.jp:8443"',
    "url": '例: "https://net119.example.jp"',
    "ntp": '時刻サーバーを重複なく書きます。例: ["ntp1.example.jp", "192.0.2.5"]',
    "names": '例: "net119.fire.example.jp"',
    "allow": '接続を許すネットワークを書きます。例: "192.0.2.0/24"',
    "certificate": "certificate と key の両方に、files フォルダのファイル名を書きます。",
    "key": "certificate と key の両方に、files フォルダのファイル名を書きます。",
    "ssh_keys": "公開鍵か、files フォルダの .pub ファイルの名前を書きます。ゲートウェイには必須です。",
    "keyboard": '"jp" か "us" と書きます。',
    "printer": '例: "ipp://192.0.2.20/ipp/print"',
    "fallback_printer": 'printer とは別のプリンターを書きます。例: "ipp://192.0.2.21/ipp/print"',
    "dispatch": '署所と車両の端末があるネットワークを書きます。例: "10.119.0.0/16"',
    "ups": 'NUT のドライバー名を書きます。例: "usbhid-ups"',
    "signature_mirror": '例: "clamav.example.jp"',
    "network.interface": 'ポートの名前を書きます。2つのネットワークには別々のポートが必要です。例: "enp1s0"',
    "network.address": '"dhcp" か、プレフィックス付きのアドレスを書きます。例: "192.0.2.11/24"',
    "network.router": '固定の address と同じネットワークにあるルーターを書きます。例: "192.0.2.1"',
    "network.dns": '例: ["192.0.2.1"]',
    "pair.partner": 'もう1台の装置のアドレスを書きます。例: "192.0.2.12"',
    "pair.address": '固定の address と同じネットワークから選び、/24 などは付けません。例: "192.0.2.10"',
    "pair.name": '例: "net119.fire.example.jp"',
    "pair.router_id": "1 から 255 の数を書きます。",
    "wiring": "call・buzzer・fault の3つに、機器とチャンネルを重複なく割り当てます。",
}
# By the last part of a key under [wiring]
WIRED = {
    "port": 'シリアルポートは "/dev/ttyUSB0" のように、ネットワーク信号灯のポートは数で書きます。',
    "host": '信号灯のIPアドレスを書きます。例: "192.0.2.30"',
    "chip": '例: "/dev/gpiochip0"',
    "device": "[wiring.devices] で付けた名前を書きます。",
}
_CHOICES = re.compile(r"(?:Input should be(?= ')|expected tags:|has the (?:in|out)puts) (.+)")
# By the beginning of tomllib's message.
SYNTAX = {
    ("Cannot overwrite", "Cannot declare", "Duplicate", "Cannot mutate", "Cannot redefine"): Words(
        "同じ項目が2回書かれています。上の [ ] の行に # が残っていませんか。",
        "this is given twice. Is there still a # before its [section]?",
    ),
    ("Invalid value", "Expected newline"): Words(
        '値は " で囲みます。例: unit = "a"', 'put the value in quotes, as in unit = "a"'
    ),
    ("Illegal character", "Unterminated", "Found invalid character", 'Expected "'): Words(
        '閉じる " がありません。', "the closing quote is missing"
    ),
    ("Unclosed", "Expected ']"): Words(
        "カンマか、閉じかっこがありません。", "a comma or a closing bracket is missing"
    ),
    ("Unescaped", "Invalid hex"): Words("\\ や ¥ は使えません。", "a backslash cannot be used here"),
}
MALFORMED = Words(
    '「項目 = "値"」の形で書きます。説明の行は # で始めます。',
    'write key = "value", or begin a remark with #',
)


def explain(key: Sequence[str | int], kind: str, cause: str) -> Words:
    """`kind` is the type of pydantic's error."""
    names = [part for part in key if isinstance(part, str)]
    if kind == "extra_forbidden" or (kind.startswith("model_") and names[1:] and names[-1] in TOP):
        return _unknown(names)
    dotted = ".".join(names[:2]).replace("network2", "network")
    how = HOW.get(dotted) or HOW.get(dotted.partition(".")[0], "")
    if names[:1] == ["wiring"]:
        how = WIRED.get(names[-1], how)
    if kind == "missing":
        return Words(f"この項目が必要です。{how}", "this is needed")
    if choices := _CHOICES.search(cause):
        how = f"使える値: {choices[1].replace(' or ', ', ').replace(' to ', '〜')}"
    elif kind == "string_pattern_mismatch" and "例: " in how:
        cause = f"write it like {how.partition('例: ')[2]}"
    return Words(f"値が正しくありません。{how}", cause)


def explain_syntax(message: str) -> Words:
    return next((words for beginnings, words in SYNTAX.items() if message.startswith(beginnings)), MALFORMED)


def _unknown(names: Sequence[str]) -> Words:
    *table, name = names
    if name in TOP and table:
        return Words(
            "この行は、最初の [ ] の行より上に移してください。", "move this line above the first [section]"
        )
    if name in TOP:
        return Words("この role では使わない項目です。", "this is not for that role")
    if not table and (homes := [each for each, keys in TABLES.items() if name in keys]):
        return Words(f"この行は、[{homes[0]}] の下に移してください。", f"move this line under [{homes[0]}]")
    if not table and name in Wiring.model_fields:
        return Words(f"[wiring.{name}] と書きます。", f"write [wiring.{name}]")
    known = TABLES.get(".".join(table), ()) if table else TOP
    for meant in difflib.get_close_matches(name.lower(), list(known), n=1):
        return Words(f"知らない項目です。{meant} ではありませんか。", f"no such key. Is it {meant}?")
    return Words("知らない項目です。", "no such key")
