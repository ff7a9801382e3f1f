import ssl
from contextlib import suppress
from datetime import UTC, datetime

import pytest

from appliance.gateway.fleet.authority import Authority
from appliance.runtime import clock
from appliance.runtime.credentials import Credentials, Identity
from appliance.runtime.tls import ClientTls, ServerTls, client_tls


def enrol(path):
    authority, unit = Authority(path / "gateway"), Credentials(path / "unit")
    authority.create(["127.0.0.1"])
    authority.certify_unit(Identity("north", "a", "北"), unit)
    return authority, unit


def shake_hands(gateway, unit, trusted, host="127.0.0.1"):
    return meet(client_tls(unit.certificate, unit.key, trusted), gateway.link_tls()(), host)


def meet(dialling, answering, host="127.0.0.1"):
    """In memory. Returns the certificate that the answering end saw."""
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = dialling.wrap_bio(down, up, server_hostname=host)
    server = answering.wrap_bio(up, down, server_side=True)
    for end in (client, server) * 3:
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()
    return server.getpeercert()


@pytest.mark.parametrize("year", [1990, 2200])
def test_the_link_ignores_dates_but_not_signatures_or_names(tmp_path, monkeypatch, year):
    monkeypatch.setattr(clock, "now", lambda: datetime(year, 6, 1, tzinfo=UTC))
    (gateway, unit), (_, stranger) = enrol(tmp_path / "ours"), enrol(tmp_path / "theirs")
    assert str(year) in shake_hands(gateway, unit, unit.authority)["notBefore"]
    with pytest.raises(ssl.SSLCertVerificationError):
        shake_hands(gateway, stranger, unit.authority)
    with pytest.raises(ssl.SSLCertVerificationError):
        shake_hands(gateway, unit, stranger.authority)
    with pytest.raises(ssl.SSLCertVerificationError):
        shake_hands(gateway, unit, unit.authority, "127.0.0.2")


def files(unit):
    return unit.certificate, unit.key, unit.authority


def test_a_unit_can_answer_its_partner_but_cannot_pass_for_the_gateway(tmp_path):
    (authority, unit), partner = enrol(tmp_path), Credentials(tmp_path / "partner")
    authority.certify_unit(Identity("north", "gateway", "北"), partner)
    answering = ServerTls(*files(partner))()
    assert (("commonName", "a"),) in meet(ClientTls(*files(unit), check_hostname=False)(), answering)[
        "subject"
    ]
    for host in ("gateway", "127.0.0.1"):
        with pytest.raises(ssl.SSLCertVerificationError, match="mismatch"):
            meet(ClientTls(*files(unit))(), answering, host)


def test_a_dialler_takes_up_a_new_certificate_and_keeps_the_old_over_a_broken_one(tmp_path):
    authority, unit = enrol(tmp_path)
    tls, gateway = ClientTls(*files(unit)), authority.link_tls()()
    assert tls() is tls()
    renewed = authority.certify_unit(Identity("north", "a", "北"), unit)
    assert int(meet(tls(), gateway)["serialNumber"], 16) == renewed.serial_number
    unit.key.write_text("torn")
    assert int(meet(tls(), gateway)["serialNumber"], 16) == renewed.serial_number


def test_a_port_takes_nothing_older_than_tls_1_2_and_there_only_ecdhe_with_aes_gcm(tmp_path):
    authority, unit = enrol(tmp_path)
    port = authority.link_tls()()

    def offering(suite):
        dialling = client_tls(*files(unit))
        dialling.maximum_version = ssl.TLSVersion.TLSv1_2
        dialling.set_ciphers(suite)
        return dialling

    assert port.minimum_version == ssl.TLSVersion.TLSv1_2
    assert meet(offering("ECDHE-ECDSA-AES128-GCM-SHA256"), port)
    with pytest.raises(ssl.SSLError, match="NO_SHARED_CIPHER"):
        meet(offering("ALL:!AESGCM"), port)
    older = [each for each in port.get_ciphers() if each["protocol"] != "TLSv1.3"]
    assert {(each["kea"], each["symmetric"][-3:]) for each in older} == {("kx-ecdhe", "gcm")}
