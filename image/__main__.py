"""`python -m image`"""

import hashlib
import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import click
from pydantic import TypeAdapter, ValidationError

from appliance.rules.releases import Version
from appliance.runtime.errors import InputError, explain
from image import base, debian, inspection, signing, slot, stick, system
from image.board import BOARDS
from image.release import Release, default_version
from image.tools import PROJECT, BuildError, say

BUILD = PROJECT / "build"
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def build(release: Release, cache: Path, out: Path) -> list[Path]:
    ready, tree = base.prepare(release.board, cache), cache / "tree"
    system.assemble(release, ready, tree)
    say("Inspecting it")
    mirrors = {urlsplit(each).netloc for each in debian.mirrors().values()}
    if found := list(inspection.findings(tree, [*filter(None, mirrors), f"{PROJECT}/", f"{cache}/"])):
        raise BuildError("\n".join(["The image would hold what it must not:", *found]))

    packed = slot.pack(tree, ready / "boot", cache / "slot")
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    made = [out / f"{release.name}{ending}" for ending in (".img", ".raucb", ".packages.txt")]
    stick.write(release.board, tree, packed, made[0])
    slot.sign(release, packed, made[1])
    shutil.copyfile(tree / system.PACKAGE_LIST, made[2])
    (out / "SHA256SUMS").write_text("".join(f"{_sha256(each)}  {each.name}\n" for each in made))
    return [*made, out / "SHA256SUMS"]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@click.command()
@click.option("--arch", type=click.Choice(list(BOARDS)), default="amd64")
@click.option("--version", help="By default the package's, and the number of commits.")
@click.option("--key", help="The signing key: a file, or a PKCS#11 URI.")
@click.option("--certificate", type=FILE, help="Its certificate.")
@click.option("--keyring", type=FILE, help="The certificates that the box believes; by default that one.")
def main(
    arch: str, version: str | None, key: str | None, certificate: Path | None, keyring: Path | None
) -> None:
    """Build a stick's image, an update bundle, a package list and their checksums, in build/image/ARCH."""
    if os.geteuid():
        raise click.ClickException("Building an image needs root.")
    if bool(key) != bool(certificate) or (keyring and not key):
        raise click.ClickException("Give both KEY and CERTIFICATE, or neither for a development key.")
    os.umask(0o022)
    try:
        checked = TypeAdapter(Version).validate_python(version or default_version())
        if key and certificate:
            signer = signing.Signer(key, certificate, keyring or certificate)
        else:
            signer = signing.development(BUILD / "keys")
        release = Release(BOARDS[arch], checked, signer)
        for path in build(release, BUILD / "image-cache" / arch, BUILD / "image" / arch):
            click.echo(path)
    except ValidationError as error:
        raise click.ClickException(f"VERSION {explain(error)}") from error
    except (BuildError, InputError) as error:
        raise click.ClickException(str(error)) from error
    if signer.is_development:
        say("This image believes a DEVELOPMENT key. Do not put it into service.")


if __name__ == "__main__":
    main()
