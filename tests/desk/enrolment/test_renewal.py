"""Renewing, with a real gateway."""

import itertools
import shutil
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError

import pytest
from cryptography import x509
from cryptography.x509.oid import ExtendedKeyUsageOID

from appliance.desk.enrolment import keys
from appliance.desk.enrolment.renewal import EVERY_S, Renewal
from appliance.desk.health.certificates import FAULT_FAILURES, WARNING_FAILURES, CertificateCheck
from appliance.gateway.fleet import renewals, units
from appliance.gateway.fleet.authority import CERTIFICATE_LIFE, Authority, serves
from appliance.rules.call_events import Desk
from appliance.runtime import clock, trusted_time
from appliance.runtime.credentials import Credentials
from appliance.runtime.enrolment.messages import Request
from appliance.runtime.key_pairs import new_key
from tests.support.checks import outcomes
from tests.support.enrolment import Gateway, power_cut
from tests.support.waiting import eventually
from tests.support.wire import unit


def aged(gateway, path, days_left=300):
    """A unit named after its folder, with the renewal that runs on it."""
    folder = gateway.enrol(path, gateway.invite(path.name))
    expiry = clock.sortable(clock.now() + timedelta(days_left))
    gateway.sql("UPDATE unit SET expires_at = ? WHERE unit = ?", expiry, path.name)
    return folder, Renewal(folder, gateway.opener(folder.credentials))


def copy_of(folder):
    return Credentials(shutil.copytree(folder.keys, folder.path / "copy"))


def test_nothing_is_renewed_before_its_time_even_if_the_unit_asks(gateway, tmp_path):
    folder, renewal = aged(gateway, tmp_path / "young", days_left=400)
    assert renewal.make_round() == EVERY_S
    body = Request(signing_request=keys.signing_request(new_key())).model_dump_json().encode()
    with pytest.raises(HTTPError, match="409"):
        gateway.opener(folder.credentials)(
            "POST", "/unit/certificate", body, {"Content-Type": "application/json"}
        )
    assert len(gateway.certificates("young")) == 1


def test_the_old_certificate_counts_until_the_new_is_used_and_revoking_marks_both(gateway, tmp_path):
    folder, renewal = aged(gateway, tmp_path / "a")
    old, new = copy_of(folder), folder.credentials
    with unit(gateway.url, "north", old.folder) as old_link:
        renewal.make_round()
        assert new.key.read_bytes() != old.key.read_bytes()
        assert gateway.admits(old)
        assert old_link.connected
        with gateway.store.reading() as db:
            assert units.in_service(db, "north").count("a") == 1

    with unit(gateway.url, "north", new.folder) as link:
        assert not gateway.admits(old)
        retired = gateway.certificates("a")[old.fingerprint()]
        assert (bool(retired.retired_at), retired.revoked_at) == (True, None)
        assert renewal.make_round() == EVERY_S
        assert gateway.audited("north/a")[2:] == ["unit.renewed", "unit.certificate-retired"]

        gateway.revoke("a")
        eventually(lambda: not link.connected, "the link to be cut")
    assert [bool(each.revoked_at) for each in gateway.certificates("a").values()] == [True, True]


def test_revoking_in_the_middle_of_a_renewal_shuts_out_the_unused_certificate_too(gateway, tmp_path):
    folder, renewal = aged(gateway, tmp_path / "b")
    old = copy_of(folder)
    renewal.make_round()
    gateway.revoke("b")
    assert not gateway.admits(old)
    assert not gateway.admits(folder.credentials)


def test_a_certificate_that_cannot_answer_a_partner_is_renewed_at_once(gateway, tmp_path, monkeypatch):
    folder = gateway.enrol(tmp_path / "c", gateway.invite("c"))
    gateway.revoke("c")
    sign, desk = Authority._sign, gateway.certificates("c").popitem()[1].desk
    monkeypatch.setattr(Authority, "_sign", lambda *given: sign(*given[:2], ExtendedKeyUsageOID.CLIENT_AUTH))
    gateway.store.write(lambda db: units.enrol(db, gateway.authority, desk, folder.credentials))

    def can_answer():
        return serves(x509.load_pem_x509_certificate(folder.credentials.certificate.read_bytes()))

    assert not can_answer()
    Renewal(folder, gateway.opener(folder.credentials)).make_round()
    assert can_answer()


def test_a_power_cut_at_any_step_leaves_a_pair_that_works_and_wastes_no_certificate(
    gateway, tmp_path, monkeypatch
):
    for renames in itertools.count():
        name, finished = f"cut-{renames}", None
        folder, renewal = aged(gateway, tmp_path / name)
        old = folder.credentials.fingerprint()
        with power_cut(monkeypatch, renames):
            finished = renewal.make_round()
        assert gateway.admits(folder.credentials)
        assert folder.credentials.identity().unit == name
        assert folder.credentials.key.stat().st_mode & 0o777 == 0o600
        eventually(lambda renewal=renewal: renewal.make_round() == EVERY_S)
        assert {key for key, each in gateway.certificates(name).items() if each.retired_at} == {old}
        assert len(gateway.certificates(name)) == 2
        if finished:
            break
    assert renames > 5


@pytest.mark.parametrize(("revoked", "admitted"), [(False, True), (True, False)])
def test_a_gateway_restored_from_before_a_renewal_knows_the_new_certificate(
    gateway, tmp_path, revoked, admitted
):
    folder, renewal = aged(gateway, tmp_path / f"restored-{revoked:d}")
    renewal.make_round()
    gateway.sql("DELETE FROM unit WHERE fingerprint = ?", folder.credentials.fingerprint())
    if revoked:
        gateway.revoke(folder.path.name)
    assert gateway.admits(folder.credentials) == admitted


def test_only_a_renewal_that_keeps_failing_is_a_fault_whatever_the_units_clock(
    gateway, tmp_path, monkeypatch
):
    folder, renewal = aged(gateway, tmp_path / "d")
    check, key = CertificateCheck(folder), gateway.authority.folder / "authority.key"
    monkeypatch.setattr(clock, "now", lambda: datetime(2040, 1, 1, tzinfo=UTC))
    grades, waits = [], []
    away = key.rename(tmp_path / "away")
    try:
        for _ in range(FAULT_FAILURES):
            waits.append(renewal.make_round())
            grades.append(check.look()[0].grade)
    finally:
        away.rename(key)
    assert (grades.index("warning") + 1, grades.index("fault") + 1) == (WARNING_FAILURES, FAULT_FAILURES)
    assert 20 < sum(waits) / 3600 < 28
    assert "cannot issue" in check.look()[0].detail
    renewal.make_round()
    assert outcomes(check)[0] == ("ok", "")
    assert len(gateway.certificates("d")) == 2


def test_having_no_link_is_no_failure_of_renewal(gateway, tmp_path):
    def no_link(*_):
        raise ConnectionError("there is no link")

    folder, _ = aged(gateway, tmp_path / "e")
    for _ in range(FAULT_FAILURES):
        Renewal(folder, no_link).make_round()
    assert outcomes(CertificateCheck(folder))[0] == ("ok", "")


@pytest.mark.parametrize("year", [1990, 2200])
def test_a_wrong_clock_at_the_gateway_neither_renews_nor_misdates(tmp_path, monkeypatch, year):
    gateway, today = Gateway(tmp_path), clock.now()
    gateway.store.write(lambda db: trusted_time.vouch(db, today))
    expiry = gateway.authority.gateway_expiry()
    monkeypatch.setattr(clock, "now", lambda: datetime(year, 6, 1, tzinfo=UTC))
    renewals.renew_port(gateway.store, gateway.authority)
    assert gateway.authority.gateway_expiry() == expiry
    desk, key = Desk(centre="north", unit="a"), new_key().public_key()
    issued, _ = gateway.store.write(lambda db: units.certify(db, gateway.authority, desk, key))
    assert issued.expires_at.startswith(str((today + CERTIFICATE_LIFE).date()))


def test_the_unit_ports_own_certificate_renews_itself_for_the_same_names(tmp_path):
    gateway, hosts = Gateway(tmp_path / "gateway"), ["127.0.0.1", "net119.example.jp"]
    gateway.authority.certify_gateway(hosts, clock.now() - CERTIFICATE_LIFE + timedelta(days=300))
    with gateway.running():
        eventually(lambda: gateway.authority.gateway_expiry() > clock.now() + timedelta(days=1500))
        assert gateway.admits(gateway.enrol(tmp_path / "a", gateway.invite("a")).credentials)
    assert gateway.authority.gateway_hosts() == hosts
