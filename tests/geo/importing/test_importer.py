import signal
import subprocess
import sys
import zipfile

import pytest
from pmtiles.tile import TileType

from appliance.cli.geo import import_pack
from appliance.geo.atlas import Atlas
from appliance.geo.importing.edition import next_edition
from appliance.geo.pack import Pack
from appliance.runtime.errors import InputError
from tests.geo.samples import (
    BOUNDARIES,
    DEPARTMENTS,
    EAST,
    IN_EAST,
    IN_WEST,
    TOWNS,
    WEST,
    feature,
    geojson,
    square,
    write,
    write_map,
)

MERGED = geojson(feature(square(135, 35, 0.2), code=WEST, name="大阪府豊中市"))

# Dies with every new file written, at the last moment before they would take effect.
KILLED_IMPORT = """
import os, pathlib, signal, sys
from appliance.cli.geo import import_pack
pathlib.Path.replace = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
import_pack(pathlib.Path(sys.argv[1]), [pathlib.Path(sys.argv[2])])
"""


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def kill_an_import(pack_path, source):
    done = subprocess.run([sys.executable, "-c", KILLED_IMPORT, pack_path, source], capture_output=True)
    assert done.returncode == -signal.SIGKILL, done.stderr


@pytest.fixture
def mlit_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "download", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("N03")
        archive.writestr("N03/KS-META.xml", '<?xml version="1.0"?><MD_Metadata/>')
        archive.writestr("N03/areas.shp", b"\0\0\x27\x0a" + bytes(range(256)) * 999)
        archive.writestr("N03/areas.cpg", "")
        archive.writestr("N03/areas.geojson", BOUNDARIES)
        archive.writestr("N03/prefecture.geojson", geojson(feature(square(135, 35, 1), N03_007="27000")))
    return tmp_path / "download"


def test_only_the_areas_are_taken_from_a_zip_like_mlits(mlit_zip, pack_path, capsys):
    import_pack(pack_path, [mlit_zip])
    assert Pack(pack_path).locate(*IN_EAST).area.code == EAST
    assert Pack(pack_path).locate(35.5, 135.5).area is None
    assert capsys.readouterr().err.count("Skipped") == 4


def test_a_zip_that_is_cut_short_is_refused(mlit_zip, load):
    with pytest.raises(InputError, match="damaged or cut short"):
        load(mlit_zip.read_bytes()[:-40])


def test_a_folder_is_read_by_content_and_the_rest_is_skipped_aloud(tmp_path, pack_path, capsys):
    write(tmp_path / "in/towns.csv", BOUNDARIES)
    write(tmp_path / "in/map.pmtiles", DEPARTMENTS)
    write(tmp_path / "in/boundaries.geojson", "Read me")
    write(tmp_path / "in/old/areas", MERGED)
    import_pack(pack_path, [tmp_path / "in", tmp_path / "in/towns.csv"])
    assert Pack(pack_path).locate(*IN_EAST).area.centre == "東消防本部"
    messages = capsys.readouterr().err
    assert f"Skipped {tmp_path}/in/boundaries.geojson" in messages
    assert f"Skipped {tmp_path}/in/old" in messages


@pytest.mark.parametrize(
    "content", ["", "Read me", "[1]", '{"a": 1}', "code,name\n27203,豊中市\n", b"\xff\x00\x81"]
)
def test_a_named_file_that_is_not_recognised_is_refused_and_leaves_nothing(load, pack_path, content):
    with pytest.raises(InputError, match="source2 holds none of"):
        load(BOUNDARIES, content)
    assert not pack_path.exists()


def test_a_missing_source_and_an_empty_folder_are_refused(tmp_path, pack_path):
    with pytest.raises(InputError, match="does not exist"):
        import_pack(pack_path, [tmp_path / "in"])
    (tmp_path / "in").mkdir()
    with pytest.raises(InputError, match="holds none of"):
        import_pack(pack_path, [tmp_path / "in"])


def test_a_map_that_could_not_be_served_is_refused(tmp_path, load):
    good = write_map(tmp_path / "good").read_bytes()
    for maps, cause in [
        ([good[:-1]], "cut short"),
        ([good[:50]], "damaged"),
        ([write_map(tmp_path / "avif", tile_type=TileType.AVIF).read_bytes()], "not MVT"),
        ([good, good], "one map"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(*maps)


def test_an_import_replaces_only_the_parts_given(load, pack_path):
    load(BOUNDARIES, TOWNS, DEPARTMENTS)
    pack = load("code,department\n27203,新\n")
    assert (pack.area(WEST).centre, pack.area(EAST).centre) == ("新", None)
    assert pack.find("吹田市泉町1").town == "泉町"
    assert len(contents(pack_path)) == 4


def test_a_stated_credit_stays_until_it_is_cleared(tmp_path, pack_path):
    source = write(tmp_path / "areas", geojson(feature(square(135, 35), code=WEST), attribution="<b>Own</b>"))
    for credit, shown in [(None, "Own"), ("Stated", "Stated"), (None, "Stated"), ("", "Own")]:
        import_pack(pack_path, [source], credit)
        assert Atlas(pack_path).describe()["credit"] == shown


def test_a_failed_import_leaves_the_pack_as_it_was(load, pack_path):
    load(BOUNDARIES, DEPARTMENTS)
    before = contents(pack_path)
    with pytest.raises(InputError):
        load(MERGED, DEPARTMENTS + "oops,,\n")
    assert contents(pack_path) == before


def test_a_killed_import_leaves_the_old_pack_and_the_next_one_tidies_up(load, tmp_path, pack_path):
    load(BOUNDARIES)
    kill_an_import(pack_path, write(tmp_path / "merged", MERGED))
    assert Pack(pack_path).locate(*IN_EAST).area.code == EAST
    assert load(MERGED).locate(*IN_EAST).area.code == WEST
    assert len(contents(pack_path)) == 2


def test_a_killed_first_import_can_be_repeated(load, tmp_path, pack_path):
    kill_an_import(pack_path, write(tmp_path / "merged", MERGED))
    assert load(BOUNDARIES).locate(*IN_WEST).area.code == WEST


def test_readers_keep_their_edition_while_every_part_is_replaced(load, tmp_path, pack_path):
    pack = load(BOUNDARIES, TOWNS, DEPARTMENTS, write_map(tmp_path / "map", b"old").read_bytes())
    atlas = Atlas(pack_path)
    new_map = write_map(tmp_path / "map", b"new").read_bytes()
    load(MERGED, "code,town,lat,lon\n27203,新町,35,135\n", "code,department\n27203,新\n", new_map)
    assert pack.locate(*IN_EAST).area.centre == "東消防本部"
    assert pack.find("吹田市泉町1").town == "泉町"
    assert len(atlas.features(135, 35, 135.2, 35.1)["features"]) == 4
    assert (atlas.tile(1, 1, 0)[0], Atlas(pack_path).tile(1, 1, 0)[0]) == (b"old", b"new")


def test_what_is_not_a_pack_is_never_written_to(tmp_path):
    source = write(tmp_path / "areas", BOUNDARIES)
    for target in (tmp_path, source):
        with pytest.raises(InputError, match="not a pack"):
            import_pack(target, [source])
    assert contents(tmp_path) == {"areas": BOUNDARIES.encode()}


def test_two_imports_cannot_run_at_once(load, pack_path):
    with next_edition(pack_path), pytest.raises(InputError, match="another import"):
        load(BOUNDARIES)
