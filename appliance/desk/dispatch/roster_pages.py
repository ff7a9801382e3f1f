"""The administrator's pages for the roster: edited on screen, imported and exported."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from flask import Blueprint, Response, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue
from peewee import Database

from appliance.desk.dispatch import posted, rosters, sample
from appliance.desk.dispatch.control import Control
from appliance.desk.dispatch.imports import uploads
from appliance.desk.dispatch.imports.messages import Problem, Reading
from appliance.desk.staff import guard
from appliance.rules.dispatch.forms import FormError
from appliance.rules.dispatch.roster import KINDS, Item, Options, Roster, Vehicle
from appliance.runtime.audit import log as audit
from appliance.runtime.tables import write_table

PATH = "/admin/dispatch"
_KIND = f"/<any({','.join(KINDS)}):kind>"


class RosterPages:
    def __init__(self, control: Control) -> None:
        self._control = control

    def blueprint(self) -> Blueprint:
        pages = Blueprint("roster", __name__, url_prefix=PATH)
        pages.add_url_rule("", "first", lambda: redirect(f"{PATH}/station", 303))
        pages.add_url_rule(_KIND, view_func=self.show)
        pages.add_url_rule(f"{_KIND}.csv", view_func=self.export)
        pages.add_url_rule(_KIND, view_func=self.save, methods=["POST"])
        pages.add_url_rule(f"{_KIND}/delete", view_func=self.delete, methods=["POST"])
        uploads.route(pages, f"{_KIND}/import", self.take_file)
        pages.add_url_rule("/sample", view_func=self.load_sample, methods=["POST"])
        return pages

    def show(self, kind: str, error: FormError | None = None, reading: Reading | None = None) -> str:
        model, roster = KINDS[kind], self._control.situation().roster
        asked = request.form if error else request.args
        edited = roster.options if model is Options else roster.find(model, asked.get("edit", ""))
        return render_template(
            "dispatch/roster.html",
            kind=kind,
            form=model.form().with_lists(roster.lists),
            items=[] if model is Options else roster.every(model),
            edited=edited,
            values=posted.typed() if error else edited.values() if edited else {},
            is_empty=not roster.items,
            refusal=error and f"form:{error.code}:{error.label}",
            reading=reading,
        )

    def export(self, kind: str) -> Response:
        items = self._control.situation().roster.every(KINDS[kind])
        table = write_table(KINDS[kind].form().labels, (list(each.values().values()) for each in items))
        response = Response(b"".join(table), mimetype="text/csv")
        response.headers.set("Content-Disposition", "attachment", filename=f"{kind}.csv")
        return response

    def save(self, kind: str) -> ResponseReturnValue:
        model, typed = KINDS[kind], posted.typed()
        edited = None if model is Options else request.form.get("edit", "")

        def save(db: Database, roster: Roster) -> Item:
            if edited and roster.find(model, edited) is None:
                abort(404)
            rosters.save(db, roster, item := rosters.checked(roster, model, typed, edited))
            return item

        return self._change(kind, "roster.changed", save)

    def delete(self, kind: str) -> ResponseReturnValue:
        item_id = request.form.get("edit", "")

        def delete(db: Database, roster: Roster) -> Item:
            item = roster.find(KINDS[kind], item_id) or abort(404)
            situation = self._control.situations.read(db)
            if isinstance(item, Vehicle) and (duties := situation.postures[item.id].duties):
                raise FormError(duties[0][0].number, "in-use")
            rosters.delete(db, roster, item)
            return item

        return self._change(kind, "roster.removed", delete)

    def take_file(self, kind: str) -> ResponseReturnValue:
        """Nothing is changed unless every row is sound."""
        reading, roster = uploads.read(kind), self._control.situation().roster
        items: list[Item] = []
        problems = reading.problems or tuple(_check(roster, KINDS[kind], reading, items))
        if problems:
            return self.show(kind, reading=Reading(problems=problems)), 422
        for item in items:
            self._control.disk.write(partial(rosters.save, roster=roster, item=item))
        return self._change(kind, "roster.imported", lambda *_: items[0])

    def load_sample(self) -> ResponseReturnValue:
        def load(db: Database, roster: Roster) -> Item:
            if roster.items:
                abort(409)
            return sample.load(db).items[0]

        return self._change("station", "roster.imported", load)

    def _change(
        self, kind: str, action: str, work: Callable[[Database, Roster], Item]
    ) -> ResponseReturnValue:
        control, actor = self._control, guard.current().actor

        def change(db: Database) -> None:
            item = work(db, control.situations.read(db).roster)
            audit.security(db, actor, action, item.kind if action == "roster.imported" else item.id)

        try:
            control.disk.write(change)
        except FormError as error:
            return self.show(kind, error), 422
        control.announce()
        return redirect(f"{PATH}/{kind}?done=saved", 303)


def _check(roster: Roster, model: type[Item], reading: Reading, items: list[Item]) -> Iterator[Problem]:
    """Fills `items`. A column that the file lacks keeps its value."""
    growing = roster
    for number, cells in reading.rows.items():
        time.sleep(0)  # calls come first
        try:
            item = rosters.checked(growing, model, cells)
            if before := roster.find(model, item.id):
                item = rosters.checked(roster, model, before.values() | cells)
            if any(each.id == item.id for each in items):
                raise FormError(item.label, "name-taken")
        except FormError as error:
            yield Problem(row=number, code=f"form:{error.code}:{error.label}")
        else:
            items.append(item)
            growing = growing if before else growing.but_with(item)
