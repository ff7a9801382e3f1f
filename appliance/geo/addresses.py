"""Reads an address as far as its area and town, offline."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from appliance.geo.codes import prefecture
from appliance.geo.spelling import fold
from appliance.geo.town_index import TownIndex, TownMatch
from appliance.geo.towns import Town, Towns

_MAX_LENGTH = 200
_CACHED_AREAS = 128

_IN_DISTRICT = re.compile(r".+?(?:郡|支庁)(.+[町村])")
_WARD = re.compile(r"(.+市)(.+区)")
_PREAMBLE = re.compile(r"^[\"']?(?:日本国?(?=[〒\d]|..[都道府県]|...県))?(?:〒?\d{3}-?\d{4})?")
# What may stand before the town: Kyoto's street directions, a ward that the boundaries do not know.
_DETOUR = re.compile(r"^.*(?:[上下]ケ?ル|[東西]入ル?)|^\D{1,3}区")


class Reading(NamedTuple):
    code: str | None = None
    town: Town | None = None
    candidates: tuple[str, ...] = ()


class Addresses:
    def __init__(self, names: Mapping[str, str], towns: Towns) -> None:
        self._areas: dict[str, set[str]] = defaultdict(set)
        self._cities: dict[str, set[str]] = defaultdict(set)  # a designated city, with its wards
        self._like_towns: set[str] = set()
        for code, name in names.items():
            self._learn(code, name)
        self._towns = lru_cache(_CACHED_AREAS)(lambda code: TownIndex(towns.of_area(code)))

    def read(self, address: str) -> Reading:
        address = address[:_MAX_LENGTH]
        key = _PREAMBLE.sub("", fold(address))
        for length in range(len(key), 0, -1):
            start, rest = key[:length], key[length:]
            codes = self._areas.get(start, set())
            # 栄町1-2 is more likely a town whose city was left out than the municipality 栄町.
            if len(codes) == 1 and not (start in self._like_towns and rest[:1].isdigit()):
                [code] = codes
                match = self._town(code, rest, address)
                return Reading(code, match.town if match else None)
            if codes := codes or self._cities.get(start, set()):
                return self._settle_by_town(sorted(codes), rest, address)
        return Reading()

    def _learn(self, code: str, name: str) -> None:
        region = prefecture(code)
        local = name.removeprefix(region)
        prefixes = ("", fold(region), fold(region[:-1]))
        spellings = [local]
        if in_district := _IN_DISTRICT.fullmatch(local):
            spellings.append(in_district[1])
            self._like_towns.add(fold(in_district[1]))
        if ward := _WARD.fullmatch(local):
            spellings.append(ward[2])
            for prefix in prefixes:
                self._cities[prefix + fold(ward[1])].add(code)
        for key in map(fold, spellings):
            for prefix in prefixes:
                self._areas[prefix + key].add(code)

    def _settle_by_town(self, codes: list[str], rest: str, address: str) -> Reading:
        """Two cities are called 府中市. The town decides, but only if just one of them can have it."""
        matches = {code: match for code in codes if (match := self._town(code, rest, address))}
        whole = [code for code, match in matches.items() if match.is_whole]
        # An area whose towns we lack cannot be ruled out.
        possible = sorted({*whole, *(code for code in codes if not self._towns(code))})
        if len(possible) == 1 and whole:
            return Reading(whole[0], matches[whole[0]].town)
        return Reading(candidates=tuple(possible if whole else codes))

    def _town(self, code: str, rest: str, address: str) -> TownMatch | None:
        index = self._towns(code)
        direct = index.match(rest, address)
        if direct and direct.is_whole:
            return direct
        return index.match(_DETOUR.sub("", rest, count=1), address) or direct
