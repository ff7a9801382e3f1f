"""The pack that the demo runs on."""

import json
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from appliance.cli.demo import cast, schematic
from appliance.cli.geo import import_pack
from appliance.cli.output import tell
from appliance.geo.errors import GeoError
from appliance.geo.pack import Pack
from appliance.runtime.files import write_durably


def prepare(folder: Path, geodata: Path | None) -> Path:
    """Import only when the source has changed since the last run."""
    if geodata and _is_pack(geodata):
        return geodata
    pack = folder / "packs" / ("geodata" if geodata else "schematic")
    stamp = pack.with_suffix(".source")
    wanted = _fingerprint(geodata or Path(schematic.__file__))
    if stamp.exists() and stamp.read_text() == wanted and _is_pack(pack):
        return pack

    stamp.unlink(missing_ok=True)
    shutil.rmtree(pack, ignore_errors=True)
    pack.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        schematic.write_sources(Path(scratch))
        import_pack(pack, [geodata or Path(scratch)])
        with closing(Pack(pack)) as opened:
            known = opened.centres()
        if not known:
            tell("The source has no department table, so the demo adds its own small one.")
            import_pack(pack, [Path(scratch, "departments.csv")])
        elif missing := [centre.name for centre in cast.CENTRES if centre.name not in known]:
            tell(f"Warning: the department table routes nothing to {', '.join(missing)}.")
    write_durably(stamp, wanted.encode())
    return pack


def _is_pack(path: Path) -> bool:
    try:
        Pack(path).close()
    except GeoError:
        return False
    return True


def _fingerprint(source: Path) -> str:
    files = sorted(path for path in (source, *source.rglob("*")) if path.is_file())
    return json.dumps([(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files])
