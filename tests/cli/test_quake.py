import json
import tomllib
from collections import Counter
from pathlib import Path

import tomli_w

from tests.support.commands import prepare, refusal, results, run
from tests.support.data import public_data
from tests.support.telegrams import KOCHI, PLUM, bungo, changed, text

KINDS = {
    "40": "warning",
    "41": "forecast",
    "42": "link-test",
    "43": "warning",
    "44": "forecast",
    "45": "forecast",
}


def path(name):
    return public_data(f"jma/{name}")


def test_every_telegram_in_the_data_folder_is_read_as_its_type():
    found = {Path(each["file"]): each for each in results("quake", "read", path(""))}
    telegrams = [
        each for pattern in ("*V*/*", "code_format/*", "dmdata_ws/*") for each in path("").glob(pattern)
    ]
    assert (set(found), len(found)) == (set(telegrams), 227)
    for file, line in found.items():
        code = file.parent.name[-6:]
        by_family = {"VXSE5": "intensity", "VTSE4": "tsunami", "VPWW5": "weather", "VPWW6": "weather"}
        if code.startswith("V"):
            assert line["kind"] == by_family.get(code[:5], KINDS.get(code[4:], "other")), file
    assert Counter(each["status"] for each in found.values()) == {"live": 219, "drill": 7, "test": 1}
    plum = found[path(PLUM)]
    assert [plum[name] for name in ("lat", "lon", "depth_km", "magnitude")] == [None] * 4
    assert plum["regions"] == {"390": {"from": "6-", "to": "over", "arrival": None}}
    assert found[path(bungo(5))]["regions"][KOCHI]["arrival"] == "2024-04-17T23:15:02+09:00"


def test_a_bad_file_is_named_and_the_next_is_read(tmp_path):
    (tmp_path / "cut.xml").write_text(text(bungo(4))[:2000])
    done = run(
        "quake", "decide", "--region", KOCHI, tmp_path / "cut.xml", tmp_path / "gone.xml", path(bungo(4))
    )
    assert (done.returncode, json.loads(done.stdout)["action"]) == (1, "alarm")
    assert [
        part in done.stderr for part in ("cut.xml: it is not whole", "gone.xml: No such", "Traceback")
    ] == [1, 1, 0]


def test_decide_follows_the_latest_issue_time_and_takes_a_policy(tmp_path):
    def actions(*arguments):
        return [each["action"] for each in prepare("quake", "decide", "--region", KOCHI, *arguments)]

    (tmp_path / "drill.xml").write_text(changed(text(bungo(4)), Status="訓練"))
    assert actions(*(path(bungo(n)) for n in (3, 4, 5, 33))) == ["none", "alarm", "update", "cancel"]
    assert actions(path(bungo(32, 44)), path(bungo(4)))[1] != "alarm"
    assert [actions(*flag, tmp_path / "drill.xml") for flag in ([], ["--drills"])] == [["none"], ["alarm"]]
    assert "three digits" in refusal("quake", "decide", "--region", "27203", path(bungo(4)))


def test_the_point_forecast_needs_the_licence_and_then_the_table(folder, tmp_path):
    desk, file = ("--dir", folder.path), folder.path / "desk.toml"
    decide = ("quake", "decide", "--region", KOCHI, "--point", folder.path, path(bungo(4)))
    assert "licence holder and number" in refusal("quake", "import-table", path("tables/tjma2001.txt"), *desk)
    point = {"licence_holder": "見本予報株式会社", "licence_number": 999, "site_factor": 6, "bedrock": 400}
    quakes = {"region": 632, "lat": 32.92, "lon": 132.7, "point": point}
    file.write_text(tomli_w.dumps(tomllib.loads(file.read_text()) | {"quakes": quakes}))
    assert "travel-times.txt: No such file" in refusal(*decide)

    lettered = ("P {} S {} {} {}".format(*line.split()) for line in text("tables/tjma2001.txt").splitlines())
    (tmp_path / "tjma2001").write_text("\r\n".join(lettered), "utf-16")
    assert prepare("quake", "import-table", tmp_path / "tjma2001", *desk)[0]["distances"] == 236
    assert prepare(*decide)[0]["outlook"].items() >= {"high": "5-", "by_point": True}.items()
