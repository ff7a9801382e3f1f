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
    lines = re.findall(r"\d{6}(?:-\d{6}){3}", box.text().replace(" ", ""))
    box.recovery_key = "-".join(lines[:2])
    box.type("\n")
    box.answer("from your paper", box.recovery_key)


def accept_site(box):
    """Up to the last page."""
    box.answer("Set the box up so", "1")
    box.await_text("Take the stick out")


def open_menu(box, number):
    box.press("ctrl", "alt", "m")
    box.answer("Back to the console", str(number))
