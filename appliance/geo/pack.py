"""What routing asks of a pack: the area of a code, a position or an address."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from appliance.geo.addresses import Addresses
from appliance.geo.boundaries import Locator
from appliance.geo.departments import Departments
from appliance.geo.errors import GeoError
from appliance.geo.manifest import Manifest, open_parts
from appliance.geo.towns import Town, Towns

BORDER_MARGIN_M = 30  # real houses lie up to this far outside their own municipality's outline
OFFSHORE_M = 500  # piers, bridges and new land are in no outline
MAX_ACCURACY_M = 50_000  # a vaguer fix says nothing more, and must not hold up the ring


@dataclass(frozen=True)
class Area:
    code: str
    name: str
    department: str | None
    centre: str | None


@dataclass(frozen=True)
class Located:
    area: Area | None  # None at sea or abroad
    near: tuple[Area, ...]  # the other areas in which the caller may really be, nearest first


@dataclass(frozen=True)
class Found:
    area: Area | None
    town: str | None
    lat: float | None
    lon: float | None
    candidates: tuple[Area, ...]  # where the address fits several areas; `area` is then None


class Pack:
    """Wherever a method takes `day`, it picks the department table's rows; the default is today in Japan."""

    def __init__(self, path: Path) -> None:
        def opener(_: Manifest, files: dict[str, Path]) -> tuple[Locator, Departments, Towns]:
            if "boundaries" not in files:
                raise GeoError(f"{path} has no boundaries yet; add them with `hinomi geo import`")
            return (
                Locator(files["boundaries"]),
                Departments(files.get("departments")),
                Towns(files.get("towns")),
            )

        self._locator, self._departments, self._towns = open_parts(path, opener)
        self._addresses = Addresses(self._locator.names, self._towns)

    def area(self, code: str, *, day: date | None = None) -> Area | None:
        return self._area(code, day) if code in self._locator.names else None

    def locate(self, lat: float, lon: float, accuracy_m: float = 0, *, day: date | None = None) -> Located:
        """Never refuses a fix: one that is not on the globe is in no area."""
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            return Located(None, ())
        reach = BORDER_MARGIN_M + (min(accuracy_m, MAX_ACCURACY_M) if accuracy_m > 0 else 0)
        metres = self._locator.distances(lat, lon, reach) or self._locator.distances(lat, lon, OFFSHORE_M)
        # On a tie the higher code wins, which prefers a ward to an outline of its whole city.
        codes = sorted(metres, key=lambda code: (metres[code], -int(code)))
        area = self._area(codes.pop(0), day) if codes and metres[codes[0]] <= OFFSHORE_M else None
        return Located(area, tuple(self._area(code, day) for code in codes if metres[code] <= reach))

    def find(self, address: str, *, day: date | None = None) -> Found:
        code, town, candidates = self._addresses.read(address)
        area = self._area(code, day) if code else None
        if town:
            return Found(area, town.name, town.lat, town.lon, ())
        return Found(area, None, None, None, tuple(self._area(code, day) for code in candidates))

    def centres(self) -> set[str]:
        """Every centre in the department table, whatever its dates."""
        return self._departments.centres()

    def departments(self, centre: str) -> list[str]:
        """Those that the named centre receives for today."""
        return self._departments.at(centre)

    def areas(self, centre: str) -> list[Area]:
        """Those that the named centre receives for today."""
        return list(filter(None, map(self.area, sorted(self._departments.areas(centre)))))

    def towns(self, code: str) -> list[Town]:
        return self._towns.of_area(code)

    def close(self) -> None:
        self._locator.close()
        self._towns.close()

    def _area(self, code: str, day: date | None) -> Area:
        cover = self._departments.cover(code, day)
        return Area(code, self._locator.names[code], cover.department, cover.centre)
