from dataclasses import replace

from appliance.box.site.asking import Interview
from tests.support import sites
from tests.support.sites import BLANK_BOX, CODE
from tests.support.typist import typed


def test_the_answers_give_what_the_file_would():
    ntp = "ntp1.example.jp ntp2.example.jp、ntp3.example.jp"
    terminal, _ = typed(
        *("1", "north-osaka", "a", CODE, "https://net119.example.jp:8443"),
        *("192.0.2.11/24", "192.0.2.1", "192.0.2.1", ntp, ""),
        *("2", "3", "192.0.2.30", "192.0.2.12", "192.0.2.10"),
    )
    site = Interview(terminal, BLANK_BOX).hold()
    assert site.wiring["devices"] == {
        "lamps": {"driver": "patlite-pns", "model": "lr5", "host": "192.0.2.30"}
    }
    assert site == sites.paired().model_copy(update={"wiring": site.wiring})


def test_a_wrong_answer_is_explained_and_asked_again():
    terminal, screen = typed(
        *("1", "北大阪", "north", "", "a", CODE[:-2], CODE, "net119.example.jp", "https://net119.example.jp"),
        *("2", "192.0.2.11", "DHCP", "", "ntp.example.jp", "192.0.2.20", ""),
        *("2", "1", "tower", "192.0.2.30"),
    )
    site = Interview(terminal, replace(BLANK_BOX, ports=["enp1s0", "enp2s0"])).hold()
    assert (site.centre, site.network.interface, site.network.address) == ("north", "enp2s0", None)
    assert screen.getvalue().count("値が正しくありません") == 8


def test_a_gateway_is_asked_for_a_key_that_is_on_the_stick():
    terminal, screen = typed(
        "2", "https://net119.example.jp", "root.pub", "admin.pub", "dhcp", "192.0.2.1", ""
    )
    site = Interview(terminal, replace(BLANK_BOX, files=["admin.pub"])).hold()
    assert site.ssh_keys == ("admin.pub",)
    assert "has no root.pub" in screen.getvalue()
