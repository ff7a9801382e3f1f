"""What an installed box has to say, which depends on how far it has come."""

from appliance.box import paths, setting_up, unlocking
from appliance.box.dialogue import until_it_serves
from appliance.box.menu import Menu
from appliance.box.site import keeping
from appliance.box.stick import Stick
from appliance.box.system import starting
from appliance.box.terminal import Terminal
from appliance.box.vault import Vault
from appliance.box.words import Trouble


def attend(terminal: Terminal) -> None:
    vault, stick = Vault(paths.PARTITIONS / "data"), Stick(paths.STICK)
    if paths.HOME_PAGE.exists() and (site := keeping.kept()):
        Menu(terminal, vault, stick, site).offer()
    until_it_serves(terminal, lambda: _come_up(terminal, vault, stick))


def _come_up(terminal: Terminal, vault: Vault, stick: Stick) -> None:
    state = vault.state()
    if state == "damaged":
        terminal.page("データを開けません", "The data is locked")
        raise Trouble(
            "データ領域が壊れています。USBメモリから、データを消去してインストールし直してください。",
            "The data partition is damaged. Install again from the stick, and erase it.",
        )
    if state == "blank":
        unlocking.make_vault(terminal, vault)
    elif not vault.is_open():
        unlocking.recover(terminal, vault)
    starting.start(vault)
    if not paths.HOME_PAGE.exists() and (site := setting_up.choose_site(terminal, stick)):
        setting_up.apply(terminal, stick, site)
