"""`hinomi box`

Each command imports what it needs, since the screen and the updater stay in memory for good.
"""

from pathlib import Path

import click

from appliance.box import paths
from appliance.box.booted import Booted
from appliance.box.words import Trouble, Words
from appliance.cli.options import INPUT_FILE
from appliance.cli.output import result, tell
from appliance.runtime import collector, logs
from appliance.runtime.watchdog import Watchdog


@click.group()
def box() -> None:
    """Check a site file. The other commands are what the image's own services run."""
    logs.to_stderr()


@box.command()
@click.argument("file", type=INPUT_FILE)
def check(file: Path) -> None:
    """Read a site file as a box would, and print what it says, without its code."""
    from appliance.box.site import reading
    from appliance.box.site.checking import Surroundings
    from appliance.box.site.doubts import doubts

    with file.open("rb") as opened:
        content = opened.read(reading.MAX_BYTES + 1)
    try:
        site = reading.read(file.name, content, Surroundings())
    except Trouble as trouble:
        raise click.ClickException("\n".join(("", *trouble.words))) from None
    result(**site.model_dump(mode="json", exclude_defaults=True))
    for words in list(doubts(site, Surroundings())) or [
        Words("誤りはありません。", "Nothing is wrong with it.")
    ]:
        tell("\n".join(words))


@box.command()
def start() -> None:
    """Unlock the data, and start what the site needs."""
    if Booted.read().slot:
        from appliance.box.system import starting
        from appliance.box.vault import Vault

        starting.start(Vault(paths.PARTITIONS / "data"))


@box.command()
def dialogue() -> None:
    """The installer, the set-up or the maintenance menu, on this terminal."""
    from appliance.box.dialogue import on_this_terminal, until_it_serves

    booted = Booted.read()
    with on_this_terminal(booted) as terminal:
        terminal.page("準備しています", "One moment")
        if booted.slot:
            from appliance.box.attending import attend

            attend(terminal)
        else:
            from appliance.box.installer import offer

            until_it_serves(terminal, lambda: offer(terminal, booted))


@box.command()
def screen() -> None:
    """Keep the console on the box's monitor."""
    from appliance.box.screen import keeper

    Booted.read()
    collector.resume()
    keeper.keep()


@box.command()
def updater() -> None:
    """Install signed bundles, and judge a new release."""
    from appliance.box.updating.updater import Places, Updater

    collector.resume()
    Updater(Booted.read(), Places(), Watchdog().feed).run()
