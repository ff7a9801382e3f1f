"""The spells that have not ended. They are written afterwards, so a slow disk never delays an alarm."""

from collections.abc import Callable, Collection, Mapping
from itertools import islice

from appliance.gateway.fleet.vitals import Name
from appliance.gateway.monitoring import history
from appliance.gateway.monitoring.history import Spell
from appliance.rules.alerting import Alarm
from appliance.rules.fleet import Grade, Troubles
from appliance.runtime import clock
from appliance.runtime.store import Store

EVERY_S = 0.25
WRITTEN_AT_ONCE = 100
UNWRITTEN = 50_000  # while the disk is full, after which the oldest go
Facts = Mapping[str, str]


class Diary:
    def __init__(self, store: Store, is_scribe: Callable[[], bool] = lambda: True) -> None:
        """Every node sees the same things happen, and one of them `is_scribe`."""
        self._store = store
        self._is_scribe = is_scribe
        self._troubles: dict[Name, dict[str, Spell]] = {}
        self._facts: dict[Name, dict[str, Spell]] = {}
        self._unwritten: dict[str, Spell] = {}
        self.edition = 0  # how often it has been read
        self.read()

    def read(self) -> None:
        """Go on from the last scribe."""
        with self._store.reading() as db:
            unended = history.unended(db)
        self._troubles, self._facts = {}, {}
        self.edition += 1
        for spell in unended:
            kind = self._facts if spell.grade is None else self._troubles
            kind.setdefault((spell.centre, spell.unit), {})[spell.code] = spell

    def troubles(self, name: Name) -> Troubles:
        return {code: Grade(spell.grade or 0) for code, spell in self._troubles.get(name, {}).items()}

    def facts(self, name: Name) -> Facts:
        return {code: spell.detail for code, spell in self._facts.get(name, {}).items()}

    def alarms(self) -> list[Alarm]:
        spells = (spell for each in self._troubles.values() for spell in each.values())
        return [
            Alarm(each.centre, each.unit, each.code, Grade(each.grade or 0), each.began_at) for each in spells
        ]

    def note_troubles(self, name: Name, troubles: Troubles) -> None:
        if troubles != self.troubles(name):
            self._reconcile(self._troubles, name, {code: ("", grade) for code, grade in troubles.items()})

    def note_facts(self, name: Name, facts: Facts) -> None:
        if facts != self.facts(name):
            self._reconcile(self._facts, name, {code: (detail, None) for code, detail in facts.items()})

    def note(self, spell: Spell) -> None:
        if self._is_scribe():
            self.note_own(spell)

    def note_own(self, spell: Spell) -> None:
        """Of something that no other node knows."""
        self._unwritten[spell.id] = spell
        if len(self._unwritten) > UNWRITTEN:
            del self._unwritten[next(iter(self._unwritten))]

    def forget_all_but(self, names: Collection[Name]) -> None:
        for kind in (self._troubles, self._facts):
            for name in kind.keys() - names:
                self._reconcile(kind, name, {})

    def make_round(self) -> None:
        if due := list(islice(self._unwritten.values(), WRITTEN_AT_ONCE)):
            self._store.write(lambda db: history.save(db, due))
            for spell in due:
                if self._unwritten.get(spell.id) is spell:
                    del self._unwritten[spell.id]

    def _reconcile(
        self, kind: dict[Name, dict[str, Spell]], name: Name, wanted: Mapping[str, tuple[str, Grade | None]]
    ) -> None:
        spells = kind.pop(name, {})
        for code, spell in list(spells.items()):
            if wanted.get(code) != (spell.detail, spell.grade):
                self.note(spells.pop(code)._replace(ended_at=clock.now()))
        for code in sorted(wanted.keys() - spells):
            spells[code] = history.begin(*name, code, *wanted[code])
            self.note(spells[code])
        if spells:
            kind[name] = spells
