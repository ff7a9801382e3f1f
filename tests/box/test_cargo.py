from appliance.box import cargo
from tests.support import sites

ON_THE_STICK = ("fullchain.pem", "privkey.pem", "key.pem", "mail.password")


def taken(site):
    (files,) = (each for each in cargo.for_site(site) if each.name == cargo.FILES)
    return [name for name in ON_THE_STICK if files.is_wanted(name)]


def test_a_box_takes_only_the_files_that_its_site_names():
    lines = ("[settings.mail]", "host", "sender", "user", "password_file")
    gateway = sites.gateway(*(text for line in lines for text in (f"# {line}", line)))
    assert taken(gateway) == ["fullchain.pem", "privkey.pem", "mail.password"]
    assert taken(sites.desk()) == []
