"""Working dispatch control in a browser, by the keyboard as a dispatcher does."""

from playwright.sync_api import expect

from tests.support.browser import press

TABLET = {"viewport": {"width": 1024, "height": 768}, "has_touch": True}


def report(console, address, kind, gist, key="Alt+U"):
    keys = console.keyboard
    keys.press(key)
    expect(console.get_by_role("combobox", name="住所")).to_be_focused()
    keys.insert_text(address)
    keys.press("Enter")
    console.get_by_label("災害種別").select_option(kind)
    keys.press("F4")
    keys.insert_text(gist)
    keys.press("Tab")
    expect(console.locator("#intake-title")).to_contain_text(kind)


def give_order(console, key="F9"):
    """Returns its words."""
    console.keyboard.press(key)
    confirm = console.locator("#confirm")
    expect(confirm).to_be_visible()
    words = confirm.locator("[data-field=subject]").inner_text()
    press(console, "はい")
    return words
