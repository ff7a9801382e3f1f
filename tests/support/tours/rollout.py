"""A roll-out from its plan to its cancelling, on a real gateway whose units are played at the wire."""

from contextlib import ExitStack, contextmanager

from playwright.sync_api import expect

from tests.support.browser import button, press
from tests.support.commands import prepare
from tests.support.fleet import LOGIN, Gateway, Unit
from tests.support.releases import COMPATIBLE, make_bundle
from tests.support.updater import SETTINGS, Updater
from tests.support.waiting import eventually

LAYOUT = {
    "north-osaka": ("北大阪消防指令センター", None, "ab"),
    "osaka": ("大阪市消防局", None, "a"),
    "sakai": ("堺市消防局", "osaka", "a"),
    "kobe": ("神戸市消防局", None, "a"),
}
ROLES = {"north-osaka/a": "active", "north-osaka/b": "spare"}


def say(unit, stage="idle", running="1.0", detail="", **update):
    progress = {"running": running, "compatible": COMPATIBLE, "stage": stage, "detail": detail}
    unit.facts = unit.facts | {"update": {"progress": progress, **update}}


def offer_to(unit):
    return eventually(lambda: unit.link.body["orders"].get("offer"), "an offer")


@contextmanager
def stage(path):
    """The gateway, its units by name, and the bundle on its shelf."""
    patient = {"silent_s": 3600, "probe_wait_s": 3600}
    gateway, bundle = (
        Gateway(path, LAYOUT, [], **SETTINGS, timers=patient).build(),
        make_bundle(path, "1.1", size=10**6),
    )
    Updater(gateway.folder).say("refused", version="1.1", detail="signature verification failed")
    prepare("release", "add", bundle, "--keyring", path / "keyring.pem", "--dir", gateway.folder)
    with gateway, ExitStack() as stack:
        units = {}
        for centre, (_, _, names) in LAYOUT.items():
            for name in names:
                role = ROLES.get(f"{centre}/{name}", "single")
                unit = units[f"{centre}/{name}"] = Unit(gateway, centre, name, role=role)
                if centre != "kobe":
                    say(unit)
                stack.enter_context(unit)
        yield gateway, units, bundle


def tour(gateway, units, screens):
    page = screens.office(gateway.url, LOGIN)
    page.get_by_role("link", name="ゲートウェイ: 更新を拒否しました").click()
    expect(page.get_by_text("signature verification failed")).to_be_visible()
    page.get_by_role("link", name="配信を計画する").click()
    for centre in ("north-osaka", "osaka", "sakai"):
        page.get_by_label(LAYOUT[centre][0]).check()
    page.get_by_label("全体に対する割合").fill("半分")
    press(page, "配信を始める")
    expect(page.get_by_role("alert").filter(has_text="1 から 100")).to_be_visible()
    yield "rollout-plan", page
    page.get_by_label("全体に対する割合").fill("１０％")
    press(page, "配信を始める")

    spare, rows = units["north-osaka/b"], page.locator(".centres")
    offer = offer_to(spare)["id"]
    say(spare, delivery={"offer": offer, "percent": 62})
    for words in ("62 %", "代理受信の関係にあるセンターが更新中です", "専用イメージではないため"):
        expect(rows).to_contain_text(words)
    yield "rollout", page

    say(
        spare,
        "rolled-back",
        detail="<i>console</i> did not pass",
        delivery={"offer": offer, "state": "taken"},
    )
    expect(page.get_by_role("status")).to_have_text("失敗により停止")
    expect(rows.locator("tbody tr").first).to_contain_text("<i>console</i> did not pass")
    expect(button(page, "一時停止")).to_be_disabled()
    page.goto(f"{gateway.url}rollout?lang=en")
    yield "rollout-halted", page
    page.get_by_role("link", name="Leave out").first.click()
    yield "rollout-confirm", page
    press(page, "Leave out", "Try the failed units again", "Pause")
    expect(page.get_by_role("status")).to_have_text("Paused")
    page.get_by_role("link", name="Cancel the roll-out").click()
    press(page, "Cancel the roll-out")
    expect(page.get_by_role("status")).to_have_text("Cancelled")
    page.get_by_role("link", name="北大阪消防指令センター").click()
    expect(page.get_by_text("Rolled back")).to_be_visible()
    yield "rollout-centre", page
