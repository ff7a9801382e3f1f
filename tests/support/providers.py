"""Two independent gateways: west serves north, where its caller lives, and east serves Osaka City."""

import ssl
from contextlib import ExitStack, contextmanager
from urllib.request import urlopen

import tomli_w

from appliance.gateway.providers.trust import make_certificate
from tests.support.nodes import PATIENT
from tests.support.site import Site
from tests.support.waiting import PATIENCE_S
from tests.support.wire import Peer, SharedTls

NAMES = {"north": "北大阪消防指令センター", "osaka": "大阪市消防局"}
UMEDA = {"lat": 34.7025, "lon": 135.4959, "accuracy_m": 10}
HELLO = {"format": "hinomi-providers/1"}


class Country:
    """`third` is in the directory too, and has no gateway: a test may speak for it."""

    def __init__(self, path):
        self.path, self.ports, self.sites = path, {}, {}
        self.centres = [
            {"id": centre, "name": NAMES[centre], "provider": provider}
            for centre, provider in (("north", "west"), ("osaka", "east"))
        ]
        for name in ("west", "east", "third", "stranger"):
            make_certificate(name, path / f"{name}.crt", path / f"{name}.key")

    def publish(self, *more_centres):
        providers = [
            {"id": name, "urls": f"https://127.0.0.1:{port}", "certificates": f"{name}.crt"}
            for name, port in self.ports.items()
        ]
        listed = {"provider": providers, "centre": [*self.centres, *more_centres]}
        (self.path / "draft.toml").write_text(tomli_w.dumps(listed))
        (self.path / "draft.toml").replace(self.path / "directory.toml")

    def settings(self, name):
        files = {"directory": "directory.toml", "certificate": f"{name}.crt", "key": f"{name}.key"}
        own = {"own": name, "listen": f"127.0.0.1:{self.ports[name]}"}
        return own | {key: str(self.path / file) for key, file in files.items()}

    def tls(self, name, to):
        context = ssl.create_default_context(cafile=self.path / f"{to}.crt")
        context.check_hostname, context.sslsocket_class = False, SharedTls
        context.load_cert_chain(self.path / f"{name}.crt", self.path / f"{name}.key")
        return context

    def dial(self, name, to, centre="osaka", **hello):
        options = {"sslopt": {"context": self.tls(name, to)}, "suppress_origin": True}
        return Peer(f"https://127.0.0.1:{self.ports[to]}", f"centre-{centre}", HELLO | hello, **options)

    def get(self, name, to, path):
        url = f"https://127.0.0.1:{self.ports[to]}{path}"
        with urlopen(url, context=self.tls(name, to), timeout=PATIENCE_S) as answer:
            return answer.read()


@contextmanager
def two_providers(path):
    with ExitStack() as stack:
        country, pack = Country(path), None
        for name in ("west", "east"):
            (path / name).mkdir()
            site = country.sites[name] = stack.enter_context(Site(path / name, pack))
            country.ports[name], pack = site.port + 20, site.pack
        country.ports["third"] = site.port + 21
        country.publish()
        country.sites["east"].prepare("centre", "set", "osaka", "--name", NAMES["osaka"])
        for name, site in country.sites.items():
            site.configure(providers=country.settings(name), timers=PATIENT)
            site.operator = site.open_fleet_page()
            site.serve("gateway", "gateway")
        for site, centre in zip(country.sites.values(), NAMES, strict=True):
            site.add_unit("a", centre)
        yield country
        assert not any("Traceback" in site.logs() for site in country.sites.values())
