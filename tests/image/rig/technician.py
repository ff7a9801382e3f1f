"""The steps of docs/install.md, at the box's own keyboard and monitor."""

import re


def install(box, *, keep_data=False):
    """Up to the restart."""
    box.await_text("Which disk")
    box.photograph(f"{box.arch}-installer{'-again' * keep_data}")
    box.type("1\n")
    if keep_data:
        box.answer("Keep the data", "1")
    box.answer(*(("Type install", "install") if keep_data else ("Type erase", "erase")))
    box.await_text("Leave the stick in")


def copy_recovery_key(box):
    box.await_text("Write it down")
    box.photograph("recovery-key")
    box.recovery_key = next(
        filter(None, (_read_key(box.text(scale=each)) for each in (1.5, 2, 1.25, 2.5, 3)))
    )
    box.type("\n")
    box.answer("from your paper", box.recovery_key)


def _read_key(text):
    """None if a digit was misread, which shows because each group is a multiple of 11."""
    groups = "-".join(re.findall(r"\d{6}(?:-\d{6}){3}", text.replace(" ", ""))[:2]).split("-")
    return "-".join(groups) if len(groups) == 8 and all(int(each) % 11 == 0 for each in groups) else None


def accept_site(box):
    """Up to the last page."""
    box.answer("Set the box up so", "1")
    box.await_text("Take the stick out")


def open_menu(box, number):
    box.press("ctrl", "alt", "m")
    box.answer("Back to the console", str(number))
