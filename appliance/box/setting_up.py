"""The screens that turn an installed box into a desk or a gateway, or change its site."""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

from cryptography import x509

from appliance.box import cargo, console_certificate, devices, paths, roles, summary
from appliance.box.programs import ProgramError, run
from appliance.box.site import keeping, reading
from appliance.box.site.asking import Interview
from appliance.box.site.checking import Surroundings
from appliance.box.site.doubts import doubts
from appliance.box.site.model import DeskSite, Site
from appliance.box.site.settings import PACK
from appliance.box.stick import LABEL, Stick
from appliance.box.system import network, starting
from appliance.box.terminal import GoneError, Terminal
from appliance.box.users import acting_as
from appliance.box.words import Trouble, Words
from appliance.desk.enrolment import enrolling
from appliance.runtime.files import write_durably
from appliance.runtime.key_pairs import certificate_pem
from firmware_bridge.pairing import Pairing

UPS_DRIVERS = Path("/usr/lib/nut")
ADDRESS_S = 45  # for a switch's port to open, and DHCP to answer
LAST_PAGE_S = 300
AUTHORITY_ENDING = ".console.crt"


def choose_site(terminal: Terminal, stick: Stick) -> Site | None:
    """None if the technician wants another look."""
    terminal.page("設定", "Set-up")
    run("udevadm", "settle")
    around = _surroundings(stick)
    if file := stick.site_file():
        reading.refuse_if_large(file.size)
        site = reading.read(file.path.name, stick.content(file), around)
    else:
        terminal.say(
            f"{LABEL} という名前のUSBメモリに、設定ファイル site.txt が見つかりません。",
            f"There is no site file, site.txt, on a stick named {LABEL}.",
        )
        options = [
            (Words("もう一度探す", "Look again"), False),
            (Words("画面で入力する", "Answer on the screen"), True),
        ]
        if not terminal.choose(options):
            return None
        site = Interview(terminal, around).hold()
    terminal.page("設定の確認", "Check the site")
    terminal.show(*summary.of_site(site))
    for doubt in doubts(site, around):
        terminal.warn(*doubt)
    options = [
        (Words("この内容で設定する", "Set the box up so"), True),
        (Words("やり直す", "Start again"), False),
    ]
    return site if terminal.choose(options) else None


def apply(terminal: Terminal, stick: Stick, site: Site) -> None:
    """If it fails, a box that had a site is left connected as it was."""
    before = keeping.kept()
    if before and before.role != site.role:
        raise Trouble(
            "role を変えるには、データを消去してインストールし直してください。",
            "To change its role, install the box again and erase its data.",
        )
    terminal.page("設定中", "Setting up")
    for each in cargo.for_site(site):
        each.unload(stick, terminal)
    site = roles.with_its_keys(site, paths.DATA / site.role)
    try:
        _set_up(terminal, site)
    except BaseException:
        if before:
            starting.connect(before)
        raise
    _swap_authorities(stick, site)
    starting.remove_printers()
    keeping.keep(site)
    starting.serve(site, afresh=before is not None)
    _conclude(terminal, site, starting.add_printers(site))


def _surroundings(stick: Stick) -> Surroundings:
    brought = [each.path.name for each in stick.folder(cargo.FILES)]
    return Surroundings(
        ports=network.ports(),
        files=brought or [each.name for each in paths.DATA.glob(f"*/{cargo.FILES}/*")],
        ups_drivers=[each.name for each in UPS_DRIVERS.iterdir()],
        serial_ports=devices.serial_ports(),
        is_enrolled=enrolling.known_as(paths.DATA / "desk") is not None,
        has_pack=bool(stick.folder(PACK)) or any(paths.DATA.glob(f"*/{PACK}")),
    )


def _set_up(terminal: Terminal, site: Site) -> None:
    terminal.say("ネットワークに接続しています。", "Connecting to the network.")
    starting.connect(site)
    with suppress(ProgramError):  # enrolling says what is wrong
        port = f"--interface={site.network.interface}:routable"
        time.sleep(1)  # or networkd may still tell of the last site
        run("/usr/lib/systemd/systemd-networkd-wait-online", port, f"--timeout={ADDRESS_S}")
    if not paths.SSH_HOST_KEY.exists():
        run("ssh-keygen", "-q", "-t", "ecdsa", "-N", "", "-C", "", "-f", paths.SSH_HOST_KEY)
    terminal.say("鍵を作り、登録しています。", "Making the keys, and enrolling.")
    addresses = network.addresses()
    with acting_as(f"hinomi-{site.role}"):
        roles.set_up(site, paths.DATA / site.role, addresses)
    if isinstance(site, DeskSite) and site.pair:
        with acting_as("hinomi-bridge"):
            Pairing(paths.DATA / "bridge").keep("spare")  # or it would begin by putting a shared tower out


def _swap_authorities(stick: Stick, site: Site) -> None:
    """Ours goes on the stick for the desk's PCs, and the partner's comes off it for this box's screen."""
    folder = paths.DATA / site.role
    with suppress(ProgramError, ValueError):
        if isinstance(site, DeskSite) and site.pair:
            files = [
                each
                for each in stick.ending_in(AUTHORITY_ENDING)
                if each.path.name.startswith(f"{site.centre}.")
            ]
            found = [
                x509.load_pem_x509_certificate(stick.content(each)) for each in files if each.size < 9999
            ]
            if others := b"".join(map(certificate_pem, filter(console_certificate.is_ours, found))):
                write_durably(folder / console_certificate.OTHERS, others)
    with suppress(ProgramError):
        give_authority(stick, site)


def give_authority(stick: Stick, site: Site) -> str | None:
    """Returns its name on the stick, unless the site has a certificate of its own."""
    if not (authority := console_certificate.authority(paths.DATA / site.role)):
        return None
    name = (f"{site.centre}.{site.unit}" if isinstance(site, DeskSite) else site.role) + AUTHORITY_ENDING
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(certificate_pem(authority))
        stick.put(Path(file.name), name)
    return name


def _conclude(terminal: Terminal, site: Site, silent_printers: list[str]) -> None:
    terminal.page("設定が終わりました", "The box is set up")
    summary.tell_the_way_in(terminal, site)
    for address in silent_printers:
        terminal.warn(
            f"プリンター {address} が応答しません。次の起動時にもう一度試します。",
            f"The printer {address} does not answer. It is tried again at the next start.",
        )
    terminal.say(
        "USBメモリを抜いてください。保守メニューは Ctrl+Alt+M で開きます。",
        "Take the stick out. Ctrl+Alt+M opens the maintenance menu.",
    )
    with suppress(GoneError):
        terminal.pause(patience_s=LAST_PAGE_S)
