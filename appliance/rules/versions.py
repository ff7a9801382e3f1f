"""Which of two changes to one thing came after the other, or whether neither knew of the other."""

from collections.abc import Iterable, Mapping

Vector = Mapping[str, int]
"""For each store that has changed the thing, the number of its latest change that this one has seen."""


def supersedes(one: Vector, other: Vector) -> bool:
    return one != other and all(one.get(store, 0) >= number for store, number in other.items())


def following(vectors: Iterable[Vector], store: str, at_least: int) -> dict[str, int]:
    """For a change made at `store` in full knowledge of these.

    `at_least` is the time, so that a store restored from a backup does not use a number again.
    """
    merged: dict[str, int] = {}
    for vector in vectors:
        for each, number in vector.items():
            merged[each] = max(number, merged.get(each, 0))
    return merged | {store: max(merged.get(store, 0) + 1, at_least)}
