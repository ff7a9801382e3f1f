"""Asking for a new password. It is never an argument, which other users could read in the process list."""

import sys

import click

from appliance.runtime import passwords


def new_hash() -> str:
    if sys.stdin.isatty():
        typed = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        typed = sys.stdin.buffer.readline(4096).decode("utf-8-sig", errors="replace").rstrip("\r\n")
    return passwords.hashed(typed)
