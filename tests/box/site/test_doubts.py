from dataclasses import replace

import pytest

from appliance.box.site.doubts import doubts
from tests.support import sites
from tests.support.sites import BLANK_BOX

NO_DNS = ('dns = ["192.0.2.1"]', "")


def said(site, **around):
    return [each.en for each in doubts(site, replace(BLANK_BOX, **around))]


def test_the_examples_raise_no_doubt():
    assert said(sites.paired()) == said(sites.gateway()) == []


@pytest.mark.parametrize("site", [sites.desk, sites.gateway])
def test_a_pack_that_was_forgotten_is_missed(site):
    (doubt,) = said(site(), has_pack=False)
    assert "`pack`" in doubt


def test_a_name_with_nothing_to_look_it_up_is_doubted():
    assert said(sites.desk(*NO_DNS)) == ["[network] has no dns, so net119.example.jp cannot be reached."]
    assert "ntp1.example.jp" in said(sites.gateway(*NO_DNS))[0]
    by_number = ("net119.example.jp", "192.0.2.5", '"ntp1.example.jp", "ntp2.example.jp", "ntp3.example.jp"')
    assert said(sites.desk(*NO_DNS, *by_number, '"192.0.2.6:123"')) == []
    assert said(sites.desk(*NO_DNS, '"192.0.2.11/24"', '"dhcp"', 'router = "192.0.2.1"', "")) == []


def test_the_callers_url_is_doubted_as_a_gateway():
    (doubt,) = said(sites.desk(":8443", ""))
    assert ":8443" in doubt


def test_a_serial_port_that_is_not_there_is_answered_with_those_that_are(tmp_path):
    port = tmp_path / "usb-tower"
    site = sites.desk("/dev/ttyUSB0", str(port))
    assert said(site, serial_ports=["/dev/ttyS0"]) == [
        f"{port} is not plugged in. These ports are: /dev/ttyS0"
    ]
    port.touch()
    assert said(site, serial_ports=[str(port)]) == []
