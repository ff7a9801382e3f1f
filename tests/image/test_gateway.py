"""A gateway on a box that has no TPM."""

import pytest

from tests.image.rig import technician
from tests.image.rig.lab import HOST
from tests.image.rig.machine import patiently
from tests.support import pictures
from tests.support.clamd import MARKER, SIGNATURE
from tests.support.commands import prepare
from tests.support.demo import http
from tests.support.site import ADDRESS, LOGIN, write_certificate
from tests.support.wire import Phone, is_healthy

SITE = """\
role = "gateway"
url = "https://{address}"
certificate = "fullchain.pem"
key = "privkey.pem"
ssh_keys = ["admin.pub"]
ntp = ["{ntp}"]

[network]
address = "{address}/24"
"""


@pytest.fixture(scope="module")
def box(lab):
    box = lab.installed_box("gateway", "192.0.2.5", tpm=False)
    files, signatures = box.folder / "files", box.folder / "signatures"
    for folder in (files, signatures):
        folder.mkdir()
    write_certificate(files / "fullchain.pem", files / "privkey.pem", [box.address])
    (files / "admin.pub").write_text(lab.public_key)
    (signatures / "test.ndb").write_text(f"{SIGNATURE}:0:*:{MARKER.hex()}\n")
    for folder in (files, signatures, lab.site.pack):
        box.stick.copy(folder, folder.name)
    box.stick.save_in_notepad("site.txt", SITE.format(address=box.address, ntp=HOST))
    return box


def test_with_no_tpm_it_says_what_is_missing_and_goes_on_only_if_told_to(box):
    box.switch_on()
    box.await_text("can read every call")
    box.photograph("no-tpm")
    box.type("\n")
    box.answer("Type unprotected", "unprotected")
    technician.copy_recovery_key(box)
    technician.accept_site(box)
    box.unplug("installer")
    with box.restarting():
        box.attempt("systemctl reboot")
    box.await_text("English")
    box.photograph("gateway")
    box.assert_sound()


def test_a_unit_enrols_and_is_rung_and_a_photo_is_scanned(lab, box):
    site, authority = lab.site, box.folder / "files/fullchain.pem"
    box.run("hinomi centre set north --name 北大阪消防指令センター")
    (invitation,) = box.results("unit invite north a")
    (caller,) = box.results(f"caller add --name '消防 太郎' --address {ADDRESS} --email taro@example.com")
    unit = site.path / "a"
    prepare(
        *("desk", "enrol", "--dir", unit, "--code", invitation["code"]),
        *("--gateway", f"https://{box.address}:8443", "--listen", "127.0.0.1:8080"),
        *("--simulated-pins", "--status-port", 8081),
    )
    prepare("staff", "add", LOGIN["user"], "--name", "a", "--dir", unit, stdin=LOGIN["password"])
    for role in ("bridge", "desk"):
        site.serve(role, "a")
    patiently(lambda: is_healthy("http://127.0.0.1:8080/"), "the unit")

    with Phone(caller["url"], str(authority)) as phone:
        call_id = phone.dial()
        patiently(lambda: http().get("http://127.0.0.1:8081/").json()["call"] == "flash", "the lamp", 120)

        def send(photo):
            url = f"{caller['url']}/calls/{call_id}/photos/{phone.draft('photo')['id']}"
            return http().put(url, photo, verify=str(authority)).json()

        assert send(pictures.jpeg()) == {"outcome": "stored"}
        assert send(pictures.jpeg() + MARKER)["outcome"] == "refused"
    box.assert_sound()
