import re

from flask import Flask
from jinja2 import DictLoader

from appliance.desk.dispatch import glossary
from appliance.desk.dispatch.facilities import Kind
from appliance.desk.dispatch.ledgers.catalogue import LEDGERS
from appliance.rules.dispatch import events, papers, statuses
from appliance.rules.dispatch.roster import KINDS
from appliance.runtime.web import languages
from appliance.runtime.web.assets import WEB


def test_every_term_that_a_page_shows_has_its_english():
    forms = [
        papers.INTAKE,
        *papers.NOTES.values(),
        *papers.ROUTINE.values(),
        *(it.form() for it in KINDS.values()),
    ]
    terms = {
        word for form in forms for it in form.blanks for word in (form.title, it.label, it.hint, *it.options)
    }
    terms |= {*events.Command, *events.Outcome, *events.Purpose, *statuses.Status, *Kind}
    terms |= {listing.title for listing in LEDGERS.values()}
    for path in (*WEB.glob("*/static/**/*.js"), *WEB.glob("*/templates/**/*.html")):
        terms |= {
            "".join(found) for found in re.findall(r'\bterm\("([^"]+)"\)|"([^"]+)"\|term', path.read_text())
        }
    assert len(terms) > 300
    assert {term for term in terms if not term.isascii()} - glossary.english().keys() == set()


def test_a_term_follows_each_readers_language_whoever_came_first():
    app = Flask("any")
    languages.install(app, easy=False)
    glossary.install(app)

    def shown(language):
        with app.test_request_context(f"/?lang={language}"):
            return app.jinja_env.get_template("page").render()

    app.jinja_loader = DictLoader({"page": '{{ "住所"|term }}'})
    assert [shown("en"), shown("ja")] == [glossary.english()["住所"], "住所"]
