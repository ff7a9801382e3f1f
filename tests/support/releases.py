"""Small bundles, made and signed by RAUC itself."""

import random
import subprocess

from tests.support.site import write_certificate

COMPATIBLE = "hinomi-amd64"


def make_bundle(folder, version, compatible=COMPATIBLE, size=100_000):
    """Each folder has a key of its own, which `keyring.pem` there vouches for."""
    content, bundle = folder / f"{compatible}-{version}", folder / f"{compatible}-{version}.raucb"
    content.mkdir(parents=True)
    if not (folder / "keyring.pem").exists():
        write_certificate(folder / "keyring.pem", folder / "signing.key")
    (content / "root.img").write_bytes(random.Random(version).randbytes(size))
    (content / "manifest.raucm").write_text(
        f"[update]\ncompatible={compatible}\nversion={version}\n"
        "[bundle]\nformat=verity\n[image.root]\nfilename=root.img\n"
    )
    signer = (f"--key={folder / 'signing.key'}", f"--cert={folder / 'keyring.pem'}")
    subprocess.run(["rauc", "bundle", *signer, content, bundle], check=True, capture_output=True)
    return bundle
