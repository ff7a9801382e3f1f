"""Real gateways and desks being updated. Either unit of the pair may be active when a test begins."""

import pytest

from appliance.runtime.audit.log import AuditRow
from tests.support.fleet import Operator
from tests.support.site import LOGIN
from tests.support.stores import sql
from tests.support.updater import Boxes
from tests.support.waiting import eventually
from tests.support.wire import log_in

UNIT_CHECKS = dict.fromkeys(("store", "console", "gateway", "bridge", "lamp", "partner", "keepalived"), True)


@pytest.fixture(scope="module")
def boxes(tmp_path_factory):
    with Boxes(tmp_path_factory.mktemp("boxes")) as running:
        yield running


def test_with_a_stick_in_each_unit_they_wait_for_the_call_and_then_restart_in_turn(boxes):
    site, (active, spare) = boxes.site, boxes.await_whole()
    first, second, gateway = (boxes.updaters[name] for name in (spare, active, "gateway"))
    assert first.await_checks(**UNIT_CHECKS) == UNIT_CHECKS
    gateway.await_checks(store=True, callers=True, fleet=True, pack=True, units=True)

    with site.phone() as phone, site.console(active) as console:
        console.accept(call := phone.dial())
        for updater in (first, second):
            updater.say("installed", version="1.1")
        assert not any(each.readiness(in_call=True).may_restart for each in (first, second, gateway))
        console.complete(call)
    gateway.readiness(in_call=False, may_restart=True)
    first.readiness(may_restart=True)

    first.say("trial", running="1.1")
    assert not second.settled().may_restart
    assert boxes.standing(active).own.role == "active", "it handed over to a unit that is on trial"

    first.say("idle")
    second.readiness(may_restart=True)
    assert boxes.await_whole() == (spare, active)
    switched = AuditRow.select(AuditRow.actor).where(AuditRow.action == "pair.switched")
    assert boxes.read(active, lambda db: [row.actor for row in switched.execute(db)]) == ["(system)"]
    second.say("idle", running="1.1")


def test_a_roll_out_outlives_the_gateway_halts_at_a_roll_back_and_then_takes_the_spare_first(boxes):
    site, (active, spare) = boxes.site, boxes.await_whole()
    first, second = boxes.updaters[spare], boxes.updaters[active]
    bundle, operator = boxes.shelve("2.0", size=1_000_000), Operator(boxes.fleet_url)
    boxes.command("rollout", "start", "2.0")

    part = boxes.path / spare / f"inbox/.{bundle['sha256']}.part"
    eventually(lambda: first.hatch.offered.exists() or (part.exists() and part.stat().st_size))
    site.kill("gateway")
    site.start_gateway()
    first.install(bundle)

    site.kill(f"{spare}/desk")
    second.await_checks(partner=False)
    first.say("rolled-back", detail="<b>console</b> did not pass")
    site.serve("desk", spare)
    units = boxes.await_rollout("halted", **{spare: "failed", active: "queued"})
    assert (units[spare]["note"], units[spare]["detail"]) == ("rolled-back", "<b>console</b> did not pass")
    assert "&lt;b&gt;console" in operator.get("rollout").text
    eventually(lambda: {("rollout-halted",), ("update-rolled-back",)} <= set(alerted(boxes)))
    session, _ = log_in(site.console_url(spare), **LOGIN)
    assert "元のバージョンに戻しました" in session.get(f"{site.console_url(spare)}status").text
    assert not first.hatch.offered.exists(), "it fetched again what it had just rolled back"

    assert operator.post("rollout/resume").ok
    first.install(bundle)
    first.say("idle", running="2.0")
    second.install(bundle)
    second.say("idle", running="2.0")
    boxes.await_rollout("finished", a="updated", b="updated")
    eventually(lambda: ("rollout-halted",) not in alerted(boxes))
    deeds = "SELECT actor, action FROM audit WHERE action LIKE 'r%' ORDER BY seq"
    assert sql(boxes.path / "gateway", deeds) == [
        ("(operator)", "release.added"),
        ("(operator)", "rollout.started"),
        ("(system)", "rollout.halted"),
        ("watch", "rollout.resumed"),
        ("(system)", "rollout.finished"),
    ]


def alerted(boxes):
    return sql(boxes.path / "gateway", "SELECT code FROM alerted")
