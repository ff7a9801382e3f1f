"""Setting a folder up from a site, against a real gateway."""

import socket
import ssl
import threading

import pytest

from appliance.box import console_certificate, roles
from appliance.box.site.settings import CERTIFICATE, KEY
from appliance.box.words import Trouble
from appliance.desk.settings import DeskFolder
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.settings import GatewayFolder
from appliance.runtime.key_pairs import certificate_pem
from appliance.runtime.tls import ServerTls
from tests.support import sites
from tests.support.site import Site, write_certificate
from tests.support.sites import SSH_KEY


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as site:
        site.start_gateway()
        yield site


def invited(gateway, unit):
    (invitation,) = gateway.prepare("unit", "invite", "north", unit)
    told = {"centre": "north", "unit": unit, "code": invitation["code"]}
    return sites.desk().model_copy(update=told | {"gateways": (f"https://127.0.0.1:{gateway.port + 1}",)})


def is_believed(folder, host):
    """By a strict client that trusts only what the box puts on the stick."""
    client = ssl.create_default_context(
        cadata=certificate_pem(console_certificate.authority(folder)).decode()
    )
    client.verify_flags |= ssl.VERIFY_X509_STRICT
    ours, theirs = socket.socketpair()
    server = ServerTls(folder / CERTIFICATE, folder / KEY)().wrap_socket(
        theirs, server_side=True, do_handshake_on_connect=False
    )
    threading.Thread(target=_shake_hands, args=(server,)).start()
    try:
        client.wrap_socket(ours, server_hostname=host).close()
    except ssl.SSLCertVerificationError:
        return False
    return True


def _shake_hands(server):
    with server:
        try:
            server.do_handshake()
        except OSError:
            return


def test_a_desk_enrols_and_a_later_change_keeps_its_keys(gateway, tmp_path):
    site = invited(gateway, "a")
    roles.set_up(site, tmp_path, [])
    assert DeskFolder(tmp_path).credentials.identity().unit == "a"
    assert roles.first_login(tmp_path)
    assert [is_believed(tmp_path, host) for host in ("192.0.2.11", "localhost", "192.0.2.12")] == [
        True,
        True,
        False,
    ]

    keys = {each.name: each.read_bytes() for each in (tmp_path / "keys").iterdir()}
    # The same stick, with its spent code, and a gateway that cannot be reached.
    roles.set_up(
        site.model_copy(update={"ups": "usbhid-ups", "gateways": ("https://127.0.0.1:1",)}), tmp_path, []
    )
    assert DeskFolder(tmp_path).settings.ups
    assert {each.name: each.read_bytes() for each in (tmp_path / "keys").iterdir()} == keys

    roles.set_up(site.model_copy(update={"names": ("net119.example.jp",)}), tmp_path, [])
    assert is_believed(tmp_path, "net119.example.jp")
    with pytest.raises(Trouble, match="This box is north/a"):
        roles.set_up(invited(gateway, "other"), tmp_path, [])


def test_a_code_is_not_spent_on_a_site_with_a_mistake(gateway, tmp_path):
    site = invited(gateway, "b")
    (tmp_path / "files").mkdir()
    write_certificate(tmp_path / "files/own.crt", tmp_path / "files/own.key")
    with pytest.raises(Trouble, match="this code is for north/b"):
        roles.set_up(site.model_copy(update={"unit": "c"}), tmp_path, [])
    with pytest.raises(Trouble, match="PEM certificate"):
        roles.set_up(site.model_copy(update={"certificate": "own.key", "key": "own.crt"}), tmp_path, [])
    assert "b" not in [each["unit"] for each in gateway.prepare("unit", "list")]

    roles.set_up(site.model_copy(update={"certificate": "own.crt", "key": "own.key"}), tmp_path, [])
    assert (
        DeskFolder(tmp_path).settings.console.certificate.read_bytes()
        == (tmp_path / "files/own.crt").read_bytes()
    )
    assert console_certificate.authority(tmp_path) is None


def test_a_gateway_makes_its_authority_once(tmp_path):
    site = sites.gateway().model_copy(update={"certificate": None, "key": None})
    roles.set_up(site, tmp_path, [])
    authority = Authority(GatewayFolder(tmp_path).keys)
    made = authority.pem()
    roles.set_up(site.model_copy(update={"names": ("lte.example.jp",)}), tmp_path, [])
    assert authority.pem() == made
    assert set(authority.gateway_hosts()) == {"192.0.2.5", "net119.example.jp", "lte.example.jp"}


def test_an_ssh_key_is_read_from_its_file_with_nothing_else(tmp_path):
    site = sites.gateway().model_copy(update={"ssh_keys": ("admin.pub",)})
    (tmp_path / "files").mkdir()
    (tmp_path / "files/admin.pub").write_text(f"{SSH_KEY} 佐藤\r\nssh-rsa AAAA\r\n", "utf-16")
    assert roles.with_its_keys(site, tmp_path).ssh_keys == (SSH_KEY,)
    (tmp_path / "files/admin.pub").write_text("PuTTY-User-Key-File-3: ssh-ed25519")
    with pytest.raises(Trouble, match="not an SSH public key"):
        roles.with_its_keys(site, tmp_path)
