"""From a locked disk to running services."""

import logging
import time
from contextlib import suppress
from pathlib import Path

from appliance.box import console_certificate, paths
from appliance.box.programs import ProgramError, run
from appliance.box.site import keeping
from appliance.box.site.model import DeskSite, Site
from appliance.box.system import firewall, network, services
from appliance.box.vault import Vault
from appliance.runtime.files import write_durably

log = logging.getLogger(__name__)
TRIES = 5  # a TPM may be slow to appear, or busy


def start(vault: Vault) -> None:
    """Whatever needs a person is left to the dialogue, which the screen shows until there is a home page."""
    if not vault.partition.exists() or vault.state() != "made" or not _unlocks(vault):
        return
    mount_data()
    if site := keeping.kept():
        connect(site)
        serve(site)
        add_printers(site)


def mount_data() -> None:
    run("systemctl", "start", "var-lib-hinomi.mount")
    # Outside our sandbox, which lets no folder be made that hands its group down.
    run(
        "systemd-run",
        "--wait",
        "--pipe",
        "--collect",
        "systemd-tmpfiles",
        "--create",
        f"--prefix={paths.DATA}",
    )
    run("systemctl", "start", "var-log-journal.mount", "var-lib-chrony.mount")
    run("systemctl", "start", "--no-block", "systemd-journal-flush.service")


def connect(site: Site) -> None:
    """The firewall, the network and the clock, which enrolling needs."""
    for name, text in services.files(site).items():
        _put(paths.RENDERED / name, text)
    run("nft", "-f", "-", given=firewall.rules(site))
    wanted = network.configuration(site)
    present = {each.name: each.read_text() for each in paths.NETWORKS.glob("hinomi-*")}
    if present != wanted:
        for name in present:
            (paths.NETWORKS / name).unlink()
        for name, text in wanted.items():
            _put(paths.NETWORKS / name, text)
        if present:
            run("ip", "-4", "address", "flush", "scope", "global")
        run("systemctl", "restart", "--no-block", *services.NETWORK)


def serve(site: Site, *, afresh: bool = False) -> None:
    """`afresh` restarts what is running, for settings that have changed."""
    units = services.units(site)
    if afresh:
        run("systemctl", "stop", *units)
        run("systemctl", "restart", "--no-block", "chrony.service")
    run("systemctl", "start", "--no-block", *(unit for unit, is_needed in units.items() if is_needed))
    _put(paths.RENDERED / "browser.json", services.browser_policy(site, console_certificate.trusted(site)))
    _put(paths.HOME_PAGE, services.home_page(site))


def add_printers(site: Site) -> list[str]:
    """Make each queue that is not there yet. Returns the printers that did not answer."""
    missing = []
    for queue, address in site.printers.items() if isinstance(site, DeskSite) else ():
        if not (paths.PRINTERS / f"{queue}.ppd").exists():
            try:
                run("systemctl", "start", "cups.service")
                run("lpadmin", "-p", queue, "-E", "-v", address, "-m", "everywhere", patience_s=60)
            except ProgramError as error:
                log.warning("the queue %s was not made: %s", queue, error)
                missing.append(address)
    return missing


def remove_printers() -> None:
    for queue in paths.PRINTERS.glob("*.ppd"):
        with suppress(ProgramError):
            run("lpadmin", "-x", queue.stem)


def _unlocks(vault: Vault) -> bool:
    for _ in range(TRIES):
        try:
            vault.open()
        except ProgramError as error:
            log.error("cannot unlock the data: %s", error)
            time.sleep(2)
        else:
            return True
    return False


def _put(path: Path, text: str) -> None:
    write_durably(path, text.encode())
    path.parent.chmod(0o755)
