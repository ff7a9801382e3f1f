"""From a form's number to its ledger."""

from collections.abc import Callable

from appliance.desk.dispatch.ledgers import cards, daily, lists, routine, statistics
from appliance.desk.dispatch.ledgers.books import Books, period
from appliance.desk.dispatch.ledgers.catalogue import LEDGERS
from appliance.desk.dispatch.ledgers.layout import Leaf, Ledger

_OF_A_DAY: dict[str, Callable[[Books], list[Leaf]]] = {
    "1": cards.intake,
    "2": cards.storm_intake,
    "3": routine.radio_tests,
    "4": routine.checklist,
    "5-1": routine.accidents,
    "5-2": routine.accidents_for_the_chief,
    "6": daily.report,
    "7-1": cards.dispatch_record,
    "7-2": cards.ambulance_record,
    "8": lists.information,
    "9": routine.radio_log,
    "10": lists.ambulance_cases,
    "11": lists.other_cases,
    "12": daily.reception,
    "13": lists.times,
    "14": lists.enquiries,
    "15": lists.doctor_cars,
}


def fill(books: Books, form: str) -> Ledger:
    listing, (number, _, part) = LEDGERS[form], form.partition("-")
    span, of_a_day = listing.span(books.day), _OF_A_DAY.get(form)
    return Ledger(
        title=listing.title,
        number=f"第{number}号様式{f'－{part}' if part else ''}" if of_a_day else "",
        period=period(span),
        leaves=tuple(of_a_day(books) if of_a_day else statistics.of_span(books, span)),
        landscape=listing.landscape,
        is_card_file=listing.is_card_file,
        seals=tuple(listing.seals.split()),
    )
