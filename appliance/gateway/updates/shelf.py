"""The bundles that the gateway can offer: a row each, and a file named by its checksum."""

import hashlib
import tempfile
from pathlib import Path

from peewee import BigIntegerField, BooleanField, CompositeKey, Database, Model, TextField
from pydantic import AwareDatetime

from appliance.gateway.updates import manifests, records
from appliance.gateway.updates.manifests import Manifest
from appliance.rules.releases import numbers
from appliance.runtime import bulky, clock
from appliance.runtime.audit import log as audit
from appliance.runtime.audit.log import Actor
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.store import Store


class BundleRow(Model):
    version = TextField()
    compatible = TextField()
    sha256 = TextField()
    size = BigIntegerField()
    verified = BooleanField()
    added_at = TextField()

    class Meta:
        table_name = "bundle"
        primary_key = CompositeKey("version", "compatible")


class Bundle(Manifest):
    sha256: str
    size: int
    verified: bool  # its signature was checked here. Each unit checks it in any case.
    added_at: AwareDatetime


class Shelf:
    def __init__(self, store: Store, folder: Path) -> None:
        self._store = store
        self._folder = folder

    def bundles(self, version: str | None = None) -> list[Bundle]:
        """The newest first."""
        with self._store.reading() as db:
            found = _bundles(db, version)
        return sorted(found, key=lambda each: (numbers(each.version), each.compatible), reverse=True)

    def path(self, sha256: str) -> Path:
        return self._folder / f"{sha256}.raucb"

    def holds(self, bundle: Bundle) -> bool:
        """A backup has the rows, and not the files."""
        path = self.path(bundle.sha256)
        return path.is_file() and path.stat().st_size == bundle.size

    def require(self, version: str) -> None:
        bundles = self.bundles(version)
        if not (bundles and all(map(self.holds, bundles))):
            raise RefusedError("no-release", f"{version} is not all on the shelf: see `hinomi release list`")

    def add(self, by: Actor, source: Path, keyring: Path | None) -> Bundle:
        """It blocks for as long as the copy takes. Adding the same bundle again only renews its file."""
        manifest, size = manifests.read(source, keyring), source.stat().st_size
        self._folder.mkdir(exist_ok=True)
        if lacking := bulky.room_lacking(self._folder, size):
            raise InputError(f"too little room in {self._folder}: free another {lacking / 1e6:,.0f} MB")
        with tempfile.TemporaryDirectory(dir=self._folder, prefix=".adding.") as drafts:
            draft = Path(drafts, "bundle")
            sha256 = _copy(source, draft)
            bundle = Bundle(
                **dict(manifest), sha256=sha256, size=size, verified=bool(keyring), added_at=clock.now()
            )
            draft.chmod(0o644)
            self._store.write(lambda db: _enter(db, by, bundle))
            draft.replace(self.path(sha256))
        return bundle

    def remove(self, by: Actor, version: str) -> list[Bundle]:
        def strike(db: Database) -> list[Bundle]:
            if (rollout := records.live(db)) and rollout.version == version:
                raise RefusedError("rollout-live", f"{version} is being rolled out: cancel that first")
            if not (bundles := _bundles(db, version)):
                raise RefusedError(
                    "no-release", f"there is no release {version!r}: see `hinomi release list`"
                )
            BundleRow.delete().where(BundleRow.version == version).execute(db)
            audit.security(db, by, "release.removed", version)
            return bundles

        removed = self._store.write(strike)
        for bundle in removed:
            self.path(bundle.sha256).unlink(missing_ok=True)
        return removed


def _bundles(db: Database, version: str | None) -> list[Bundle]:
    query = BundleRow.select() if version is None else BundleRow.select().where(BundleRow.version == version)
    return [Bundle(**row) for row in query.dicts().execute(db)]


def _copy(source: Path, target: Path) -> str:
    digest = hashlib.sha256()
    with source.open("rb") as file, bulky.Appender(target) as copy:
        while piece := file.read(bulky.PIECE_BYTES):
            digest.update(piece)
            copy.write(piece)
    return digest.hexdigest()


def _enter(db: Database, by: Actor, bundle: Bundle) -> None:
    for other in _bundles(db, bundle.version):
        if other.compatible == bundle.compatible and other.sha256 != bundle.sha256:
            raise RefusedError(
                "release-differs",
                f"the shelf has another {bundle.version} for {bundle.compatible}: "
                "remove that first, or give this build a version of its own",
            )
    BundleRow.insert(dict(bundle) | {"added_at": clock.sortable(bundle.added_at)}).on_conflict(
        conflict_target=[BundleRow.version, BundleRow.compatible], preserve=[BundleRow.verified]
    ).execute(db)
    audit.security(db, by, "release.added", bundle.version, bundle.compatible, bundle.sha256)
