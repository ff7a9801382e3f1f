"""The screens of a box that was started from the stick."""

from appliance.box import installing, layout
from appliance.box.booted import Booted
from appliance.box.disks import Disk, in_units, list_disks
from appliance.box.programs import run
from appliance.box.terminal import GoneError, Terminal
from appliance.box.words import Trouble, Words

UNATTENDED_S = 120


def offer(terminal: Terminal, booted: Booted) -> None:
    """One pass. It returns to be called again, unless the box is on its way down."""
    terminal.page("インストール", "Install")
    disks = [each for each in list_disks() if not (each.is_system or each.read_only)]
    if not (fit := [each for each in disks if each.size >= layout.LEAST_DISK_BYTES]):
        terminal.show(*map(_describe, disks))
        raise Trouble("16 GB 以上のディスクが見つかりません。", "There is no disk of 16 GB or more.")
    disk = _choose(terminal, fit)
    keep_data = installing.holds_data(disk) and _keeps_data(terminal)
    if not _is_confirmed(terminal, disk, keep_data=keep_data):
        return
    terminal.page("インストール中", "Installing")
    terminal.say("USBメモリを検査しています。", "Checking the stick.")
    installing.check_stick(booted)
    with terminal.progress(
        "書き込みと照合", "Writing and reading back", installing.bytes_to_copy()
    ) as copied:
        installing.install(disk, keep_data=keep_data, copied=copied)
    terminal.page("インストールが終わりました", "Installed")
    terminal.say(
        "USBメモリは挿したままにしてください。再起動のあと、設定ファイルを読みます。",
        "Leave the stick in. After the restart, the box reads the site file from it.",
    )
    terminal.pause()
    _restart(terminal)


def _choose(terminal: Terminal, disks: list[Disk]) -> Disk:
    installed = next(filter(installing.holds_hinomi, disks), None)
    if installed:
        terminal.warn(
            f"Hinomi はインストール済みです。{UNATTENDED_S}秒のあいだ入力がなければ、そちらを起動します。",
            f"Hinomi is installed already. With no answer in {UNATTENDED_S} s, that is started.",
        )
    terminal.say("どのディスクにインストールしますか。", "Which disk is Hinomi to go on?")
    options = [(Words(_describe(each), _describe(each)), each) for each in disks]
    try:
        return terminal.choose(options, patience_s=UNATTENDED_S if installed else None)
    except GoneError:
        # A stick that was forgotten in a box must not keep it from its work after a power cut.
        if installed:
            installing.start_first(installed)
            run("systemctl", "reboot")
        raise


def _keeps_data(terminal: Terminal) -> bool:
    terminal.page("このディスクには Hinomi のデータがあります", "This disk holds Hinomi's data")
    keep = Words("データと設定を残す", "Keep the data and the settings")
    return terminal.choose([(keep, True), (Words("すべて消去する", "Erase everything"), False)])


def _is_confirmed(terminal: Terminal, disk: Disk, *, keep_data: bool) -> bool:
    terminal.page("確認", "Confirm")
    terminal.show(_describe(disk))
    if keep_data:
        terminal.say(
            "システムだけを入れ直します。データは残ります。", "Only the system is replaced. The data is kept."
        )
        return terminal.agrees("install")
    if disk.partitions:
        terminal.show(
            *(
                f"{in_units(each.size):>9}  {each.filesystem} {each.label or each.name}"
                for each in disk.partitions[:8]
            )
        )
    terminal.warn(
        "このディスクの内容はすべて消えます。元には戻せません。",
        "Everything on this disk will be lost, for good.",
    )
    return terminal.agrees("erase")


def _restart(terminal: Terminal) -> None:
    terminal.page("再起動しています", "Restarting")
    run("systemctl", "reboot")
    terminal.pause()


def _describe(disk: Disk) -> str:
    notes = (disk.model, disk.serial, "USB" * disk.usb, "Hinomi" * installing.holds_hinomi(disk))
    return "  ".join(filter(None, (disk.path.name, in_units(disk.size), *notes)))
