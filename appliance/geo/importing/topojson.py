"""TopoJSON, turned into GeoJSON features."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Line = NDArray[np.float64]


def features(topology: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    arcs = [np.array([point[:2] for point in arc], dtype=float) for arc in topology["arcs"]]
    if transform := topology.get("transform"):
        arcs = [arc.cumsum(axis=0) * transform["scale"] + transform["translate"] for arc in arcs]
    for layer in topology["objects"].values():
        yield from _features(layer, arcs)


def _features(shape: Mapping[str, Any], arcs: Sequence[_Line]) -> Iterator[dict[str, Any]]:
    kind = shape.get("type")
    if kind == "GeometryCollection":
        for member in shape["geometries"]:
            yield from _features(member, arcs)
        return
    polygons = shape["arcs"] if kind == "MultiPolygon" else [shape["arcs"]] if kind == "Polygon" else []
    coordinates = [[_ring(ring, arcs) for ring in polygon if ring] for polygon in polygons]
    yield {
        "properties": shape.get("properties"),
        "geometry": {"type": "MultiPolygon", "coordinates": coordinates},
    }


def _ring(indexes: Sequence[int], arcs: Sequence[_Line]) -> _Line:
    # A negative index means the arc ~index, backwards. Each arc starts where the last one ended.
    first, *others = (arcs[index] if index >= 0 else arcs[~index][::-1] for index in indexes)
    return np.concatenate([first, *(arc[1:] for arc in others)])
