"""A gateway with both feeds, and one unit in western Kochi."""

from contextlib import contextmanager

from tests.support.feeds import Dmdata, JmaSender
from tests.support.site import Site
from tests.support.telegrams import KOCHI

CONTACTS = {"quake-4": 7, "quake-5-upper": 8, "quake-cancel": 9, "quake-drill": 10}


class QuakeSite(Site):
    def jma(self):
        return JmaSender.dialling(f"127.0.0.1:{self.port + 20}")


@contextmanager
def quake_site(path, bridge=None, **gateway):
    def wire(wiring):
        wiring["outputs"] |= {name: {"pin": pin} for name, pin in CONTACTS.items()}

    with Dmdata(path) as dmdata, QuakeSite(path) as site:
        site.dmdata = dmdata
        jma = {
            "kind": "jma-socket",
            "name": "jma",
            "listen": f"127.0.0.1:{site.port + 20}",
            "senders": "127.0.0.1",
        }
        site.configure(quake_feeds=[each | {"silence_s": 3600} for each in (jma, dmdata.settings)], **gateway)
        site.start_gateway()
        quakes = {"region": KOCHI, "lat": 32.93, "lon": 132.73, "coasts": ["220"]}
        site.add_unit("a", desk={"quakes": quakes}, bridge=bridge or wire)
        yield site
