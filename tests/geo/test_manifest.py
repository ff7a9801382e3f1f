import json
import sqlite3
from contextlib import closing

import pytest
import shapely

from appliance.geo.atlas import Atlas
from appliance.geo.errors import GeoError
from appliance.geo.manifest import MANIFEST, open_parts
from appliance.geo.pack import Area, Pack
from appliance.runtime.errors import InputError
from tests.geo.samples import BOUNDARIES, DEPARTMENTS, IN_WEST, TOWNS, WEST, write

OUTLINE = shapely.box(135, 35, 135.1, 35.1).wkb_hex

# Packs like this exist on installed machines. Never edit it to suit a change in the code.
FORMAT_1 = {
    "boundaries": f"""
        CREATE TABLE areas (code, name, west, south, east, north);
        CREATE TABLE outlines (code, overview, exact);
        CREATE TABLE piece_boxes (id, code, west, south, east, north);
        CREATE TABLE pieces (id, shape);
        INSERT INTO areas VALUES ('27203', '大阪府豊中市', 135, 35, 135.1, 35.1);
        INSERT INTO outlines VALUES ('27203', x'{OUTLINE}', x'{OUTLINE}');
        INSERT INTO piece_boxes VALUES (1, '27203', 135, 35, 135.1, 35.1);
        INSERT INTO pieces VALUES (1, x'{OUTLINE}');""",
    "towns": """
        CREATE TABLE towns (code, name, koaza, lat, lon);
        INSERT INTO towns VALUES ('27203', '本町一丁目', '', 35.05, 135.05);""",
    "departments": """
        CREATE TABLE cover (code, department, centre, first_day, last_day);
        INSERT INTO cover VALUES ('27203', '局', 'センター', '0001-01-01', '9999-12-31');""",
}


def amend(pack_path, **members):
    write(pack_path / MANIFEST, json.dumps(json.loads((pack_path / MANIFEST).read_bytes()) | members))


def test_a_pack_of_format_1_opens(tmp_path):
    parts = {}
    for kind, script in FORMAT_1.items():
        with closing(sqlite3.connect(tmp_path / kind)) as database:
            database.executescript(script)
        parts[kind] = {"file": kind, "size": (tmp_path / kind).stat().st_size, "credits": ["Us"]}
    write(tmp_path / "hinomi-pack.json", json.dumps({"format": 1, "parts": parts, "stated_credit": ""}))
    assert Pack(tmp_path).locate(*IN_WEST).area == Area(WEST, "大阪府豊中市", "局", "センター")
    assert Pack(tmp_path).find("豊中市本町1-1").lat == 35.05
    assert len(Atlas(tmp_path).features(135, 35, 135.1, 35.1)["features"]) == 2
    assert Atlas(tmp_path).describe()["credit"] == "Us"


def test_a_newer_format_is_neither_opened_nor_overwritten(load, pack_path):
    load(BOUNDARIES)
    amend(pack_path, format=2, parts=[])
    with pytest.raises(GeoError, match="format 2"):
        Pack(pack_path)
    with pytest.raises(InputError, match="format 2"):
        load(DEPARTMENTS)


def test_what_a_later_release_added_survives_an_import(load, pack_path):
    load(BOUNDARIES)
    amend(pack_path, later="kept")
    load(DEPARTMENTS)
    assert json.loads((pack_path / MANIFEST).read_bytes())["later"] == "kept"


@pytest.mark.parametrize("reader", [Pack, Atlas])
def test_a_missing_or_damaged_pack_says_so(load, pack_path, reader):
    with pytest.raises(GeoError, match="is not a pack"):
        reader(pack_path)
    load(BOUNDARIES)
    [part] = pack_path.glob("boundaries-*")
    part.write_bytes(b"x" * part.stat().st_size)
    with pytest.raises(GeoError, match="cannot be read"):
        reader(pack_path)
    part.write_bytes(b"")
    with pytest.raises(GeoError, match="import the boundaries again"):
        reader(pack_path)
    write(pack_path / MANIFEST, "{")
    with pytest.raises(GeoError, match="is damaged"):
        reader(pack_path)


def test_a_pack_with_no_boundaries_refuses_to_route_until_it_has_them(load):
    with pytest.raises(GeoError, match="no boundaries"):
        load(TOWNS)
    assert load(BOUNDARIES).find("吹田市泉町1").town == "泉町"


def test_opening_starts_again_when_an_import_overtakes_it(load, pack_path):
    load(BOUNDARIES)
    tried = []

    def opener(_, files):
        tried.append(files["boundaries"])
        if len(tried) == 1:
            load(BOUNDARIES)
        return files["boundaries"].read_bytes()

    assert open_parts(pack_path, opener).startswith(b"SQLite")
    assert len(set(tried)) == 2
