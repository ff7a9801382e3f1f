import re

from appliance.desk.alarms.faults import URGENT, Fault
from appliance.runtime.config import Site
from appliance.runtime.web.site import create_site
from tests.support.data import CHECKOUT

# A code is a word with hyphens that begins with its part's name.
CODE = re.compile(
    r'"((?:clock|ups|disk|temperature|certificate|printer|print|backup|inspection|link|desk|pair)-[a-z-]+)"'
)


def test_every_code_in_the_checks_says_what_is_wrong_and_what_to_do():
    app = create_site("console", Site(), b"")
    with app.test_request_context():
        texts = app.jinja_env.get_template("faults.html").make_module().texts
    desk = CHECKOUT / "appliance/desk"
    files = [
        *desk.glob("health/*.py"),
        *desk.glob("status/*.py"),
        desk / "printing/printers.py",
        desk / "relay/uplinks.py",
        desk / "pair/post.py",
        desk / "pair/pair.py",
    ]
    codes = {code for file in files for code in CODE.findall(file.read_text())}
    assert len(codes) > 25
    assert [
        code for code in {*codes, *URGENT, *Fault} - {"printer-none"} if not all(texts.get(code, [""]))
    ] == []
