"""Real gateways and desks being updated. Either unit of the pair may be active when a test begins."""

import pytest

from appliance.runtime.audit.log import AuditRow
from tests.support.updater import Boxes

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

    site.kill(f"{spare}/desk")
    second.await_checks(partner=False)
    first.say("trial", running="1.1")
    site.serve("desk", spare)
    first.await_checks(**UNIT_CHECKS)
    assert not second.settled().may_restart
    assert boxes.standing(active).own.role == "active", "it handed over to a unit that is on trial"

    first.say("idle")
    second.readiness(may_restart=True)
    assert boxes.await_whole() == (spare, active)
    switched = AuditRow.select(AuditRow.actor).where(AuditRow.action == "pair.switched")
    assert boxes.read(active, lambda db: [row.actor for row in switched.execute(db)]) == ["(system)"]
    second.say("idle", running="1.1")
