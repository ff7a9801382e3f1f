"""The roll-out page, and the downloads that it sets going."""

from tests.support.axe import problems
from tests.support.demo import http
from tests.support.tours.rollout import offer_to, stage, tour


def check_downloads(gateway, offer, bundle):
    def fetch(unit, span):
        keys = gateway.keys("north-osaka", unit)
        return http().get(
            f"https://127.0.0.1:{gateway.port + 1}/unit/bundles/{offer['sha256']}",
            headers={"Range": f"bytes={span}"},
            cert=(keys / "unit.crt", keys / "unit.key"),
            verify=keys / "authority.crt",
        )

    rest = fetch("b", "900000-")
    assert (rest.status_code, rest.content) == (206, bundle.read_bytes()[900_000:])
    assert [fetch("b", "9000000-").status_code, fetch("a", "0-").status_code] == [416, 404]


def test_an_operator_steers_a_roll_out_and_no_screen_has_a_violation(screens, tmp_path):
    with stage(tmp_path) as (gateway, units, bundle):
        report = []
        for name, page in tour(gateway, units, screens):
            report += [f"{name}: {each}" for each in problems(name, page)]
            if name == "rollout":
                check_downloads(gateway, offer_to(units["north-osaka/b"]), bundle)
        assert not report, "\n".join(report)
        for path in ("rollout", "rollout/live", "rollout/new", "rollout/cancel"):
            assert http().get(gateway.url + path).url == f"{gateway.url}login"
    assert "Traceback" not in gateway.log()
