"""Two nodes on loopback, on a PostgreSQL leader and its synchronous standby. The tests do Patroni's part."""

import shutil
from contextlib import ExitStack, contextmanager

from appliance.gateway.fleet.authority import Authority
from tests.support import postgres
from tests.support.feeds import JmaSender
from tests.support.mailbox import Mailbox
from tests.support.site import Site
from tests.support.stores import sql
from tests.support.telegrams import KOCHI
from tests.support.waiting import eventually
from tests.support.wire import Phone

FIRST, SECOND = NODES = "gateway", "second"
PATIENT = dict.fromkeys(("lamp_s", "accept_s", "desk_s", "probe_wait_s"), 3600)


class Nodes(Site):
    def ports(self, node):
        """For callers, units and the other node."""
        return (
            (self.port, self.port + 1, self.port + 21)
            if node == FIRST
            else range(self.port + 22, self.port + 25)
        )

    def url(self, node):
        return self.caller["url"].replace(str(self.port), str(self.ports(node)[0]), 1)

    def unit_url(self, node):
        return f"https://127.0.0.1:{self.ports(node)[1]}"

    def phone(self, node=FIRST):
        return Phone(self.url(node), self.certificate)

    def process(self, node):
        return FIRST if node == FIRST else f"{node}/gateway"

    def start(self, *nodes):
        for node in nodes:
            self.serve("gateway", node)
        for node in nodes:
            self.await_page(self.url(node))

    def jma(self):
        """Only the first node has the feed."""
        return JmaSender.dialling(f"127.0.0.1:{self.port + 20}")

    def sql(self, statement):
        return sql(self.path / FIRST, statement)

    def on_duty(self):
        rows = eventually(
            lambda: self.sql("SELECT event FROM bookmark WHERE source = 'duty' AND event <> ''")
        )
        return rows[0][0].partition("/")[0]

    def join(self):
        machines = Authority(self.path / "machines")
        machines.folder.mkdir()
        machines.create(["localhost"])
        shutil.copytree(self.path / FIRST, self.path / SECOND)
        for node, other in (NODES, NODES[::-1]):
            callers, units, mesh = (f"127.0.0.1:{port}" for port in self.ports(node))
            machines.certify_machine(
                node, ["127.0.0.1"], self.path / node / "node.crt", self.path / node / "node.key"
            )
            cluster = {"node": node, "listen": mesh, "peers": {other: f"127.0.0.1:{self.ports(other)[2]}"}}
            cluster |= {"certificate": "node.crt", "key": "node.key", "authority": str(machines.certificate)}
            own = {"url": f"https://{callers}", "certificate": str(self.certificate), "key": str(self.key)}
            self.configure_node(
                node, cluster=cluster, units={"listen": units}, callers={"listen": callers, **own}
            )


@contextmanager
def two_nodes(path):
    """Unit `a` knows only the second node."""
    with ExitStack() as stack:
        leader = stack.enter_context(postgres.Server())
        leader.database("hinomi")
        standby = stack.enter_context(postgres.Server(leader))
        leader.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        leader.sql("SELECT pg_reload_conf()")
        site = stack.enter_context(
            Nodes(path, options=("--database", postgres.url("hinomi", leader, standby)))
        )
        site.leader, site.standby, site.mailbox = (
            leader,
            standby,
            stack.enter_context(Mailbox(site.port + 25)),
        )
        mail = {
            "host": "127.0.0.1",
            "port": site.mailbox.port,
            "security": "none",
            "sender": "net119@example.com",
        }
        site.configure(mail=mail, timers=PATIENT)
        site.join()
        site.operator = site.open_fleet_page()
        feed = {
            "kind": "jma-socket",
            "name": "jma",
            "listen": f"127.0.0.1:{site.port + 20}",
            "senders": "127.0.0.1",
        }
        site.configure(quake_feeds=[feed | {"silence_s": 3600}])
        for node in NODES:
            site.serve("gateway", node)
        quakes = {"region": KOCHI, "lat": 32.93, "lon": 132.73}
        site.add_unit("a", desk={"gateways": [site.unit_url(SECOND)], "quakes": quakes})
        site.await_page(site.url(FIRST))
        yield site
        assert "Traceback" not in site.logs()
