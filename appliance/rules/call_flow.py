"""How each event changes a call.

`apply` never refuses. An event that came too late has no effect, so the gateway and every desk reach the
same state from the same order of events, whatever each believed in between.
"""

from datetime import datetime
from functools import singledispatch

from appliance.rules import call_events as events
from appliance.rules.call_events import CallEvent, Party, Placed
from appliance.rules.calls import Call, Cause, Request, Status, Transfer
from appliance.rules.objections import objection
from appliance.rules.questions import Answer


def apply(call: Call | None, event: CallEvent) -> Call | None:
    if call is None:
        return _begin(event) if isinstance(event, Placed) else None
    if getattr(event, "ring", call.ring) != call.ring and not isinstance(event, events.Delivered):
        return call
    return _change(event, call)


def _begin(placed: Placed) -> Call:
    centre = Party(id=placed.route.centre, name=placed.route.centre_name)
    return Call(
        placed=placed,
        parties=(centre,),
        responsible=centre.id,
        ringing_at=(centre.id,),
        rang_at=placed.at,
        first_fix=placed.place.fix,
    )


def _ring(call: Call, at: datetime, cause: Cause, centres: tuple[str, ...]) -> Call:
    return call.but(
        ring=call.ring + 1,
        cause=cause,
        rang_at=at,
        ringing_at=centres,
        delivered=False,
        lit_at=(),
        alerted=False,
        outrun=(),
        hidden_at=(),
    )


def _ring_again(call: Call, at: datetime, cause: Cause) -> Call:
    """Nobody has it any more. A centre that it was being transferred to goes on ringing too."""
    centres = tuple(dict.fromkeys((call.responsible, *call.ringing_at)))
    return _ring(call, at, cause, centres).but(status=Status.WAITING, holder=None, completed_at=None)


def _with_party(call: Call, party: Party) -> Call:
    return (
        call
        if any(each.id == party.id for each in call.parties)
        else call.but(parties=(*call.parties, party))
    )


def _settle_transfer(call: Call, **outcome: object) -> Call:
    settled = (
        each.model_copy(update=outcome) if each.state == "pending" else each for each in call.transfers
    )
    return call.but(transfers=tuple(settled), ringing_at=())


@singledispatch
def _change(event: CallEvent, call: Call) -> Call:
    return call


# The caller


@_change.register
def _(event: events.CallerMessage, call: Call) -> Call:
    call = call.but(caller_messages=call.caller_messages + 1)
    return _ring_again(call, event.at, "message") if call.status is Status.COMPLETED else call


@_change.register
def _(event: events.Answered, call: Call) -> Call:
    after = call.but(answers={**call.answers, event.question: Answer(choices=event.choices, text=event.text)})
    worse = set(after.flags) - set(call.flags)
    return (
        _ring_again(after, event.at, "message")
        if worse and call.status in (Status.COMPLETED, Status.HELD)
        else after
    )


@_change.register
def _(event: events.Moved, call: Call) -> Call:
    return call.but(moved=event, first_fix=call.first_fix or event.fix)


# Ringing


@_change.register
def _(event: events.Delivered, call: Call) -> Call:
    return call.but(
        delivered=call.delivered or event.ring == call.ring, reached=max(call.reached, event.heard)
    )


@_change.register
def _(event: events.Lit, call: Call) -> Call:
    return call.but(lit_at=tuple(dict.fromkeys((*call.lit_at, event.by.centre))))


@_change.register
def _(event: events.Escalated, call: Call) -> Call:
    if not call.ringing_at:
        return call
    if event.to and event.to.id not in call.ringing_at:
        call = _with_party(call, event.to).but(ringing_at=(*call.ringing_at, event.to.id))
    return call.but(alerted=call.alerted or event.alert)


@_change.register
def _(event: events.Neglected, call: Call) -> Call:
    theirs = call.status_at(event.by.centre) in (Status.ACTIVE, Status.HELD)
    return _ring_again(call, event.at, event.cause) if theirs else call


@_change.register
def _(event: events.DeskLost, call: Call) -> Call:
    return _ring_again(call, event.at, "desk") if call.status in (Status.ACTIVE, Status.HELD) else call


# Who has it


@_change.register
def _(event: events.Accepted, call: Call) -> Call:
    by = event.by
    if objection(call, event):
        return call if by.is_same_person(call.holder) else call.but(outrun=(*call.outrun, by))
    partners = (*call.partners, call.holder) if call.holder else call.partners
    if by.centre == call.responsible and any(each.state == "pending" for each in call.transfers):
        # It rang again here in mid-transfer. Picking it back up does not call the transfer off.
        call = call.but(ringing_at=tuple(centre for centre in call.ringing_at if centre != by.centre))
    else:
        call = _settle_transfer(call, state="accepted", to=Party(id=by.centre, name=call.name_of(by.centre)))
    return call.but(
        status=Status.ACTIVE,
        holder=by,
        partners=tuple(each for each in partners if each.centre != by.centre),
        responsible=by.centre,
        delivered=True,
        accepted_at=call.accepted_at or event.at,
        accepted_by=call.accepted_by or by.centre,
    )


@_change.register
def _(event: events.TakenOver, call: Call) -> Call:
    return call if objection(call, event) else call.but(status=Status.ACTIVE, holder=event.by)


@_change.register
def _(event: events.Held, call: Call) -> Call:
    return call if objection(call, event) else call.but(status=Status.HELD, holds=call.holds + 1)


@_change.register
def _(event: events.Transferred, call: Call) -> Call:
    if objection(call, event):
        return call
    transfer = Transfer(by=event.by, to=event.to, note=event.note, at=event.at)
    ringing = _ring(_with_party(call, event.to), event.at, "transfer", (event.to.id,))
    return ringing.but(status=Status.ACTIVE, transfers=(*call.transfers, transfer))


@_change.register
def _(event: events.TransferCancelled, call: Call) -> Call:
    return call if objection(call, event) else _settle_transfer(call, state="cancelled")


@_change.register
def _(event: events.Left, call: Call) -> Call:
    return call.but(partners=tuple(each for each in call.partners if each.centre != event.by.centre))


@_change.register
def _(event: events.Completed, call: Call) -> Call:
    match objection(call, event):
        case None:
            read = call.caller_messages
            return call.but(
                status=Status.COMPLETED, completed_at=event.at, partners=(), read=read, reached=read
            )
        case "unheard":  # it crossed 聴取完了 on the wire, and has been read by nobody
            return _ring_again(call, event.at, "message")
    return call


@_change.register
def _(event: events.Hidden, call: Call) -> Call:
    return call if objection(call, event) else call.but(hidden_at=(*call.hidden_at, event.by.centre))


# The chat


@_change.register
def _(event: events.DispatcherMessage, call: Call) -> Call:
    return call.but(dispatcher_messages=call.dispatcher_messages + 1)


@_change.register
def _(event: events.Read, call: Call) -> Call:
    if not call.is_held_by(event.by):
        return call
    return call.but(read=max(call.read, min(event.heard, call.caller_messages)), flags_read=event.flags)


# Reaching the caller


@_change.register
def _(event: events.CallbackAsked, call: Call) -> Call:
    return call.but(callback=Request(id=event.id, at=event.at))


@_change.register
def _(event: events.CallbackReported, call: Call) -> Call:
    return call.but(callback=_answered(call.callback, event.request, event.state, event.at))


@_change.register
def _(event: events.BeaconAsked, call: Call) -> Call:
    return call.but(beacon=Request(id=event.id, at=event.at))


@_change.register
def _(event: events.BeaconAnswered, call: Call) -> Call:
    if call.beacon and call.beacon.state == "stopped":
        return call
    return call.but(beacon=_answered(call.beacon, event.request, event.state, event.at))


@_change.register
def _(event: events.BeaconEnded, call: Call) -> Call:
    return call.but(beacon=call.beacon and Request(id=call.beacon.id, state="stopped", at=event.at))


@_change.register
def _(event: events.HelpReported, call: Call) -> Call:
    return call.but(help=event)


def _answered(request: Request | None, request_id: str, state: str, at: datetime) -> Request | None:
    return Request(id=request_id, state=state, at=at) if request and request.id == request_id else request
