from appliance.box.system import services
from tests.support import sites

EVERY_DESK = {"hinomi-bridge.service", "hinomi-desk.service", "hinomi-updater.service"}


def running(site):
    return {unit for unit, is_needed in services.units(site).items() if is_needed}


def test_a_desk_runs_nothing_that_its_site_does_not_ask_for():
    assert running(sites.desk()) == EVERY_DESK
    assert running(sites.paired("# printer", "printer")) == EVERY_DESK | {
        "keepalived.service",
        "cups.service",
    }


def test_a_gateway_runs_the_scanner_and_no_desk():
    wanted = {"hinomi-gateway", "hinomi-updater", "clamav-daemon", "ssh"}
    assert running(sites.gateway()) == {f"{name}.service" for name in wanted}
