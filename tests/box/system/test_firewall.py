from appliance.box.system import firewall
from tests.support import sites


def inward(site):
    before = "add rule inet hinomi site_in "
    lines = firewall.rules(site).splitlines()
    return [line.removeprefix(before).removesuffix(" accept") for line in lines if line.startswith(before)]


def test_a_desk_lets_only_its_own_network_reach_the_console():
    assert inward(sites.desk()) == ["ip saddr { 192.0.2.0/24 } tcp dport 443"]


def test_allow_takes_the_place_of_its_own_network_for_ssh_too():
    site = sites.desk("[network]", f'allow = "10.1.0.0/16"\nssh_keys = "{sites.SSH_KEY}"\n[network]')
    assert inward(site) == [f"ip saddr {{ 10.1.0.0/16 }} tcp dport {port}" for port in (22, 443)]


def test_the_terminals_networks_reach_their_own_port_and_not_the_console():
    site = sites.desk("[network]", 'dispatch = "10.119.0.0/16"\n[network]')
    assert inward(site)[1:] == ["ip saddr { 10.119.0.0/16 } tcp dport 8446"]


def test_only_the_partner_reaches_the_pairs_ports():
    assert inward(sites.paired())[1:] == [
        "ip saddr { 192.0.2.12 } tcp dport { 443, 8444, 8445 }",
        "ip saddr { 192.0.2.12 } ip protocol vrrp",
    ]


def test_a_gateway_opens_the_callers_and_the_units_ports_to_all_and_nothing_else():
    assert [rule for rule in inward(sites.gateway()) if "saddr" not in rule] == ["tcp dport { 443, 8443 }"]


def test_only_its_senders_reach_an_earthquake_feed_that_listens():
    feed = {"kind": "jma-socket", "name": "jma", "listen": "0.0.0.0:5001", "senders": ["198.51.100.7"]}
    site = sites.gateway().model_copy(update={"settings": {"quake_feeds": [feed]}})
    assert inward(site)[-1] == "ip saddr 198.51.100.7 tcp dport 5001"
