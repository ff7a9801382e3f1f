"""A call from a saved place, and its chat, for a browser with no JavaScript.

Each form carries the id of the event that it will make, so sending it twice has no second effect. The forms
need no CSRF token, and so no cookie: their address is itself a secret.
"""

import secrets
from datetime import timedelta

from flask import Blueprint, abort, g, make_response, redirect, render_template, request
from flask.typing import ResponseReturnValue

from appliance.gateway.calls import records
from appliance.gateway.calls.exchange import Exchange
from appliance.gateway.calls.router import Router
from appliance.gateway.phone import view
from appliance.gateway.phone.intake import PhoneSender
from appliance.gateway.phone.pages import holder, own_call
from appliance.gateway.register.devices import personal_path
from appliance.rules.calls import Call, Status
from appliance.rules.presence import Here
from appliance.rules.transcript import Line
from appliance.runtime import clock, journal
from appliance.runtime.events import caller_origin, derived_id
from appliance.runtime.link.protocol import Receipt
from appliance.runtime.store import Store
from appliance.runtime.web.site import let_own_pages_frame

REFRESH_S = 3
REPEAT_WITHIN = timedelta(minutes=2)


class PlainPages:
    def __init__(self, store: Store, router: Router, exchange: Exchange) -> None:
        self._store = store
        self._router = router
        self._exchange = exchange

    def blueprint(self) -> Blueprint:
        pages = Blueprint("plain", __name__, url_prefix="/plain")
        pages.add_url_rule("/new", view_func=self.steps)
        pages.add_url_rule("/new", view_func=self.dial, methods=["POST"])
        pages.add_url_rule("/calls/<call_id>", view_func=self.chat)
        pages.add_url_rule("/calls/<call_id>", view_func=self.write, methods=["POST"])
        pages.add_url_rule("/calls/<call_id>/news", view_func=self.news)
        return pages

    def steps(self) -> str:
        if holder().only_call:
            abort(404)
        emergency = request.args.get("emergency")
        known = emergency if emergency in ("ambulance", "fire") else None
        # The same through all the steps, so that going back and choosing the same again is a repeat.
        attempt = request.args.get("id") or _new_id()
        return render_template(
            "plain/steps.html", emergency=known, step=request.args.get("step"), event_id=attempt
        )

    def dial(self) -> ResponseReturnValue:
        form = request.form
        choice, _, saved = form.get("place", "").partition(":")
        call_id = derived_id(caller_origin(holder().caller.id), sorted(form.items()))
        with self._store.reading() as db:
            earlier = records.find(db, call_id)
        # But a page from the browser's history must not lead a new emergency into an old call.
        if earlier and (
            earlier.status is Status.COMPLETED or clock.now() - earlier.placed.at > REPEAT_WITHIN
        ):
            call_id = _new_id()
        event = {"id": call_id, "subject": call_id, "emergency": form.get("emergency")}
        receipt = self._submit(
            {
                **event,
                "kind": "call.placed",
                "choice": choice,
                "saved": saved,
                "landmark": form.get("landmark"),
            }
        )
        if receipt.outcome != "stored":
            return render_template("plain/unsent.html", form=form), 503 if receipt.outcome == "retry" else 400
        return redirect(_chat_path(call_id), 303)

    def chat(self, call_id: str, unsent: str = "", problem: str | None = None) -> str:
        call = own_call(self._store, call_id)
        lines = self._lines(call)
        return render_template(
            "plain/chat.html",
            call=call,
            lines=lines,
            after=lines[-1].position if lines else 0,
            event_id=request.form.get("id") or _new_id(),
            reply_id=_new_id(),
            unsent=unsent,
            problem=problem,
        )

    def write(self, call_id: str) -> ResponseReturnValue:
        form = request.form
        text = form.get("text", "").replace("\r\n", "\n").strip()
        reply = {"reply_to": form.get("reply_to"), "choice": form.get("choice")}
        if text or reply["reply_to"]:
            # From the words too: going back to an old form and writing something new is no repeat.
            event_id = derived_id(caller_origin(holder().caller.id), form.get("id"), text, reply)
            receipt = self._submit(
                {"id": event_id, "kind": "caller.message", "subject": call_id, "text": text, **reply}
            )
            if receipt.outcome != "stored":
                return self.chat(call_id, text, receipt.code), 503 if receipt.outcome == "retry" else 400
        return redirect(_chat_path(call_id), 303)

    def news(self, call_id: str) -> ResponseReturnValue:
        """What has happened since the chat page loaded. It is a frame, so its reloads spare the draft."""
        call = own_call(self._store, call_id)
        self._exchange.pass_on(call, Here(call=call.id))
        after = request.args.get("after", 0, type=int)
        page = render_template(
            "plain/news.html",
            call=call,
            lines=[line for line in self._lines(call) if line.position > after],
            help=view.help_of(call),
            shown=request.args.get("status"),
            reply_id=request.args.get("reply", ""),
        )
        let_own_pages_frame()
        return make_response(page, {"Refresh": str(REFRESH_S)})

    def _lines(self, call: Call) -> list[Line]:
        with self._store.reading() as db:
            return view.lines(journal.history(db, call.id))

    def _submit(self, event: dict[str, object]) -> Receipt:
        return self._exchange.submit(PhoneSender(holder(), self._router), [event])[0]


def _new_id() -> str:
    return f"{caller_origin(holder().caller.id)}:{secrets.token_hex(16)}"


def _chat_path(call_id: str) -> str:
    return f"{personal_path(g.token)}/plain/calls/{call_id}#end"
