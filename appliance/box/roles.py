"""Making a desk's or a gateway's folder from its site. Any step can be done again."""

from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

from appliance.box import console_certificate
from appliance.box.cargo import FILES
from appliance.box.site.model import DeskSite, GatewaySite, Site, is_key_file, ssh_key
from appliance.box.site.settings import CERTIFICATE, PAIR, settings
from appliance.box.words import Trouble
from appliance.desk.enrolment import enrolling
from appliance.desk.pair.asking import ask
from appliance.desk.pair.kit import Kit
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts
from appliance.desk.staff.first_run import set_up_code
from appliance.gateway.fleet.authority import Authority
from appliance.gateway.settings import GatewayFolder
from appliance.runtime import config
from appliance.runtime.config import Address
from appliance.runtime.enrolment.code import Code
from appliance.runtime.errors import InputError, RefusedError
from appliance.runtime.tls import ServerTls
from firmware_bridge.wiring import FILE as WIRING_FILE
from firmware_bridge.wiring import Wiring


def with_its_keys(site: Site, folder: Path) -> Site:
    """Each SSH key that is named by its file, read."""
    keys = []
    for entry in site.ssh_keys:
        try:
            keys.append(ssh_key(config.read_text(folder / FILES / entry)) if is_key_file(entry) else entry)
        except ValueError:
            raise Trouble(
                f"{entry} は SSH の公開鍵ではありません。", f"{entry} is not an SSH public key."
            ) from None
    return site.model_copy(update={"ssh_keys": tuple(keys)})


def set_up(site: Site, folder: Path, addresses: Collection[str]) -> None:
    """`addresses` are those that the box has now. What can be refused here comes before the code is spent."""
    own = _own_certificate(site, folder)
    hosts = {*site.names, *addresses, *(str(each.address.ip) for each in site.networks if each.address)}
    if isinstance(site, DeskSite):
        _set_up_desk(site, folder)
        title = f"{site.centre} {site.unit}"
        hosts |= {str(site.pair.address), site.pair.name or "localhost"} if site.pair else set()
    else:
        title = urlsplit(site.url).hostname or ""
        hosts.add(title)
        _set_up_gateway(site, folder, hosts)
    if own:
        console_certificate.install(folder, *own)
    else:
        console_certificate.ensure(folder, title, hosts)


def first_login(folder: Path) -> str | None:
    """The set-up code, while a desk has no administrator."""
    if not DeskFolder.is_set_up(folder):
        return None
    desk = DeskFolder(folder)
    with closing(desk.store()) as store, store.reading() as db:
        return None if accounts.has_admin(db) else set_up_code(desk)


def _own_certificate(site: Site, folder: Path) -> tuple[bytes, bytes] | None:
    if not (site.certificate and site.key):
        return None
    chain, key = folder / FILES / site.certificate, folder / FILES / site.key
    try:
        ServerTls(chain, key)
    except InputError:
        raise Trouble(
            f"{chain.name} と {key.name} は、PEM 形式の証明書と、パスワードのないその秘密鍵にしてください。",
            f"{chain.name} and {key.name} must be a PEM certificate and its key, with no password.",
        ) from None
    return chain.read_bytes(), key.read_bytes()


def _set_up_desk(site: DeskSite, folder: Path) -> None:
    name = f"{site.centre}/{site.unit}"
    if (known := enrolling.known_as(folder)) not in (None, name):
        raise Trouble(
            f"この装置は {known} です。{name} にするには、データを消去してインストールし直してください。",
            f"This box is {known}. To make it {name}, install it again and erase its data.",
        )
    if site.code and not enrolling.has_used(folder, Code.parse(site.code)):
        _enrol(site, folder, Code.parse(site.code), name)
    desk = DeskFolder.set_up(folder, settings(site))
    config.save(folder / WIRING_FILE, site.wiring, Wiring)
    if site.pair and not (folder / CERTIFICATE).exists():
        _inherit_certificate(desk, Address(str(site.pair.partner[0]), PAIR))


def _enrol(site: DeskSite, folder: Path, code: Code, name: str) -> None:
    try:
        enrolling.enrol(folder, code, settings(site), expected=name)
    except RefusedError as refusal:
        raise Trouble(
            "ゲートウェイが登録を断りました。centre・unit と、コードの期限を確かめてください。",
            f"The gateway refuses to enrol {name}: {refusal.reason}",
        ) from None
    except InputError as error:
        raise Trouble(
            "ゲートウェイに登録できません。LAN ケーブル、[network]、gateways、code を確かめてください。",
            str(error),
        ) from None


def _inherit_certificate(desk: DeskFolder, partner: Address) -> None:
    """A replacement takes the old unit's, which the PCs trust already. A first installation finds none."""
    with suppress(InputError, RefusedError, KeyError):
        files = ask(desk.credentials, partner, "GET", "/kit", Kit).console
        console_certificate.install(desk.path, files["certificate"].encode(), files["key"].encode())


def _set_up_gateway(site: GatewaySite, folder: Path, hosts: Collection[str]) -> None:
    authority = Authority(GatewayFolder.set_up(folder, settings(site)).keys)
    if not authority.certificate.exists():
        authority.create(sorted(hosts))
    elif not set(hosts) <= set(named := authority.gateway_hosts()):
        authority.certify_gateway(sorted({*hosts, *named}))
