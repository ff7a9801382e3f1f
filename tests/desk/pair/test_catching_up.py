from appliance.desk.pair.catching_up import CatchingUp
from appliance.desk.pair.partner import Partner
from appliance.desk.pair.pulse import Pulse
from appliance.desk.pair.replica import PartnerReplica
from appliance.desk.settings import DeskFolder
from appliance.desk.staff import accounts
from appliance.desk.staff.accounts import Account
from appliance.rules.call_events import Desk
from appliance.runtime import journal
from appliance.runtime.audit.log import Actor
from appliance.runtime.link.protocol import Page
from appliance.runtime.scratch import Scratch


def started(store):
    partner = Partner("b")
    replica = PartnerReplica(store, Desk(centre="north", unit="b"), dict, dict, dict)
    return partner, replica, CatchingUp(store, partner, replica, lambda: False)


def page(seq, *, more):
    return Page(cursor={"seq": seq, "event": "x"}, more=more, body={"entries": []})


def test_a_blank_unit_erases_nothing_until_it_has_once_held_everything():
    store = Scratch(journal.MIGRATIONS | {"desk": DeskFolder.migrations})
    partner, replica, unit = started(store)
    assert not unit.may_erase()

    partner.hear(Pulse(unit="a", feed=1000))
    replica.take_page(page(500, more=True))
    store.write(lambda db: accounts.add(db, Actor("admin"), Account(user="night", name="夜勤"), "hash"))
    assert (unit.percent(), unit.may_erase()) == (50, False)
    assert not started(store)[2].may_erase(), "nor after a restart half-way, with the partner silent"

    replica.take_page(page(1000, more=False))
    unit.make_round()
    assert (unit.percent(), unit.may_erase()) == (100, True)
    assert started(store)[2].may_erase()


def test_a_unit_with_a_past_of_its_own_goes_on_erasing_while_it_waits_for_its_first_partner():
    store = Scratch(journal.MIGRATIONS | {"desk": DeskFolder.migrations})
    store.write(lambda db: accounts.add(db, Actor("admin"), Account(user="night", name="夜勤"), "hash"))
    assert started(store)[2].may_erase()
