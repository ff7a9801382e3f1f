"""What a dispatcher should know of a report: that it may be a duplicate, and whom else to call."""

from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

from appliance.rules.dispatch import forms, papers
from appliance.rules.dispatch.dossiers import Dossier
from appliance.rules.dispatch.events import Scene
from appliance.rules.dispatch.roster import Agency, Category, Roster, covering
from appliance.rules.places import metres_between

RECENT = timedelta(minutes=30)
NEAR_M, SMOKE_M = 300, 1000  # a fire is reported from far off


class Twin(NamedTuple):
    dossier: Dossier
    metres: float | None


class Referral(NamedTuple):
    name: str  # empty where nobody is known to cover the place
    phone: str
    by_agreement: bool  # inside this centre's area, but another department's by mutual aid


def duplicates(report: Dossier, others: Iterable[Dossier]) -> list[Twin]:
    """Nearest first."""
    twins = (
        _twin(report, other)
        for other in others
        if other.id != report.id and other.purpose is report.purpose and not other.ending
        if other.is_open or abs(report.received - other.received) < RECENT
    )
    return sorted(filter(None, twins), key=lambda twin: twin.metres or 0)


def _twin(report: Dossier, other: Dossier) -> Twin | None:
    here, there = report.scene, other.scene
    if not (here and there):
        return None
    metres = metres_between(here.point, there.point) if here.point and there.point else None
    reach = SMOKE_M if Category.FIRE in (report.category, other.category) else NEAR_M
    same_town = here.town and (here.area, here.town) == (there.area, there.town)
    is_near = same_town or forms.key(here.address) == forms.key(there.address)
    return Twin(other, metres) if is_near or (metres is not None and metres <= reach) else None


def referral(scene: Scene, roster: Roster) -> Referral | None:
    """Articles 8-3(2) and 8-5."""
    agency = covering(roster.every(Agency), scene.area + scene.town if scene.area else scene.address)
    if scene.elsewhere:
        agency = agency or roster.named(Agency, scene.department)
        return Referral(agency.name, agency.phone, False) if agency else Referral(scene.department, "", False)
    return Referral(agency.name, agency.phone, True) if agency else None


def to_notify(dossier: Dossier, roster: Roster) -> list[Agency]:
    """Articles 11 and 12: those that want to hear of such a disaster, and have not yet."""
    told = {forms.key(entry.values.get("連絡先", "")) for entry in dossier.every(papers.AGENCY)}
    concerned = (each for each in roster.every(Agency) if dossier.category in forms.parts(each.categories))
    return [agency for agency in concerned if forms.key(agency.name) not in told]
