"""Turn any dialect of OpenStreetMap data into a plain extract, which libosmium reads as meant.

The dialects are Overpass's answers, files saved from JOSM, and history files.
"""

from __future__ import annotations

import bz2
import gzip
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from io import BufferedIOBase
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import osmium
from osmium.osm import mutable

LonLat = tuple[float, float]
Source = osmium.io.File | osmium.io.FileBuffer

_FIRST_MADE_UP_ID = -(10**12)  # far below those that an editor gives
_SIGNS = (b"<remark", b"<error", b"<center", b"<action", b" action=")
_SIGN_PATTERNS = (re.compile(rb"visible=.false"), re.compile(rb"<nd [^>]*lat="))
_CHUNK_BYTES, _OVERLAP_BYTES = 1 << 22, 200

# What libosmium raises at a fault, and what comes of XML or JSON that has the wrong shape.
MALFORMED = (
    *(RuntimeError, ValueError, LookupError, TypeError, AttributeError, OverflowError),
    *(osmium.InvalidLocationError, ElementTree.ParseError),
)


class Incomplete(Exception):
    """The data itself says that it is not the whole map. The argument says why."""


class Vertex(NamedTuple):
    """A node of a way. Overpass may give its id, its position or both."""

    id: int | None
    at: LonLat | None


class Member(NamedTuple):
    type: str  # "n", "w" or "r"
    id: int
    role: str


@dataclass
class Element:
    type: str  # "n", "w" or "r"
    id: int
    tags: dict[str, str] = field(default_factory=dict)
    at: LonLat | None = None  # a node's position, or the centre of anything else
    vertices: Sequence[Vertex] = ()
    members: Sequence[Member] = ()
    version: int = 0
    deleted: bool = False


def osmium_source(path: Path, format_: str) -> Source:
    """The file as libosmium can open it.

    On Windows it loses the letters of a path that the system's code page lacks. Such a file is read
    from memory. Others are not, because libosmium is slow on a large buffer.
    """
    if str(path.absolute()).isascii():
        return osmium.io.File(path.absolute(), format_)  # absolute, or "http:…" would be fetched
    with _unpacked(path, format_) as file:
        return osmium.io.FileBuffer(file.read(), format_.partition(".")[0])


def _writer(path: Path) -> osmium.SimpleWriter:
    """libosmium cannot write to memory, so a folder that it cannot name is entered for a moment."""
    format_ = "pbf,add_metadata=false"
    if str(path.absolute()).isascii():
        return osmium.SimpleWriter(osmium.io.File(path, format_))
    with chdir(path.parent):
        return osmium.SimpleWriter(osmium.io.File(path.name, format_))


def is_dialect(path: Path, format_: str) -> bool:
    """Whether libosmium would refuse the file, or miss part of its meaning."""
    if format_ == "json":
        return True
    if format_ == "pbf":
        with osmium.io.Reader(osmium_source(path, format_), osmium.osm.NOTHING) as reader:
            return reader.header().has_multiple_object_versions
    with _unpacked(path, format_) as file:
        text = b""
        while chunk := file.read(_CHUNK_BYTES):
            text = text[-_OVERLAP_BYTES:] + chunk
            if any(sign in text for sign in _SIGNS) or any(p.search(text) for p in _SIGN_PATTERNS):
                return True
    return False


def read_elements(path: Path, format_: str) -> Iterator[Element]:
    """The nodes, ways and relations of a file in any dialect."""
    if format_ == "json":
        return from_json(json.loads(path.read_bytes()))
    return _from_pbf(path) if format_ == "pbf" else _from_xml(path, format_)


def from_json(answer: Mapping[str, Any]) -> Iterator[Element]:
    """The elements of an answer from Overpass."""
    _check_remark(answer.get("remark", ""))
    for item in answer["elements"]:
        yield from _elements(item)


def _check_remark(remark: str) -> None:
    """Overpass sends what it has, with status 200, and only then says that it gave up."""
    if re.search("error|timed out|out of memory", remark, re.IGNORECASE):
        raise Incomplete(f'the server gave up before it had sent the whole map ("{_line(remark)}")')


def _line(text: str) -> str:
    return " ".join(text.split())[:200]


def _elements(item: Mapping[str, Any]) -> Iterator[Element]:
    """An object in the form of Overpass's JSON, after any members that come with a geometry."""
    if item["type"] not in ("node", "way", "relation"):
        return
    members = item.get("members", ())
    for member in members:
        if member.get("geometry") or "lat" in member:
            yield from _elements({**member, "id": member["ref"]})
    positions = [_position(point) for point in item.get("geometry", ())]
    ids = item.get("nodes") or [None] * len(positions)
    yield Element(
        item["type"][0],
        int(item["id"]),
        tags={str(key): str(value) for key, value in item.get("tags", {}).items()},
        at=_position(item.get("center", item)),
        vertices=[
            Vertex(None if id_ is None else int(id_), at)
            for id_, at in zip(ids, positions or [None] * len(ids), strict=True)
        ],
        members=[Member(m["type"][0], int(m["ref"]), m.get("role", "")) for m in members],
        version=int(item.get("version", 0)),
        deleted=item.get("action") == "delete" or item.get("visible") in ("false", False),
    )


def _position(point: Mapping[str, Any] | None) -> LonLat | None:
    return (float(point["lon"]), float(point["lat"])) if point and "lat" in point else None


def _unpacked(path: Path, format_: str) -> BufferedIOBase:
    if format_ in ("osm", "pbf"):
        return path.open("rb")
    return bz2.open(path) if format_ == "osm.bz2" else gzip.open(path)


def _from_xml(path: Path, format_: str) -> Iterator[Element]:
    with _unpacked(path, format_) as file:
        events = ElementTree.iterparse(file, events=("start", "end"))
        root = next(events)[1]
        for event, item in events:
            if event == "start":
                if item.tag == "action":
                    raise Incomplete("it lists the changes to a map, and not the map")
            elif item.tag in ("node", "way", "relation"):
                yield from _elements(_as_json(item))
                root.clear()  # or the whole document stays in memory
            elif item.tag == "remark":
                _check_remark(item.text or "")
            elif item.tag == "error":
                raise Incomplete(f'it holds the error "{_line(item.text or "")}"')


def _as_json(item: ElementTree.Element) -> dict[str, Any]:
    vertices = [nd.attrib for nd in item.findall("nd")]
    parts = {
        "tags": {tag.attrib["k"]: tag.attrib["v"] for tag in item.findall("tag")},
        "nodes": [vertex.get("ref") for vertex in vertices],
        "geometry": vertices,
        "members": [_as_json(member) for member in item.findall("member")],
    }
    centre = {} if (found := item.find("center")) is None else {"center": found.attrib}
    return {"type": item.tag, **item.attrib, **parts, **centre}


def _from_pbf(path: Path) -> Iterator[Element]:
    for item in osmium.FileProcessor(osmium_source(path, "pbf")):
        if isinstance(item, osmium.osm.Changeset):
            continue
        element = Element(item.type_str(), item.id, dict(item.tags), version=item.version)
        element.deleted = item.deleted
        if isinstance(item, osmium.osm.Node) and item.location.valid():
            element.at = item.location.lon, item.location.lat
        elif isinstance(item, osmium.osm.Way):
            element.vertices = [Vertex(node.ref, None) for node in item.nodes]
        elif isinstance(item, osmium.osm.Relation):
            element.members = [Member(one.type, one.ref, one.role) for one in item.members]
        yield element


def write_extract(elements: Iterable[Element], path: Path) -> None:
    """Write what is current, each way and relation once, and each position as a node."""
    with _writer(path) as writer:
        nodes = _Nodes(writer)
        held: dict[tuple[str, int], Element] = {}  # until all the nodes are written
        for element in _newest(elements):
            key = element.type, element.id
            if element.type == "n":
                nodes.add(element)
            elif key not in held or _worth(element) > _worth(held[key]):
                held[key] = element
        current = [element for element in held.values() if not element.deleted]
        ways = [
            mutable.Way(id=way.id, nodes=list(map(nodes.id_of, way.vertices)), tags=way.tags)
            for way in current
            if way.type == "w"
        ]
        for element in current:
            if element.at and "highway" not in element.tags:  # all that `out center` gives of it
                nodes.add(Element("n", nodes.made_up_id(), element.tags, element.at))
        for way in ways:
            writer.add(way)
        for one in current:
            if one.type == "r":
                members = [(part.type, part.id, part.role) for part in one.members]
                writer.add(mutable.Relation(id=one.id, members=members, tags=one.tags))


def _newest(elements: Iterable[Element]) -> Iterator[Element]:
    """A history file lists the versions of each object together."""
    for _, versions in groupby(elements, key=lambda element: (element.type, element.id)):
        yield max(versions, key=_worth)


def _worth(element: Element) -> tuple[int, int, int]:
    """Overpass repeats an object, without its tags, wherever another refers to it."""
    return element.version, len(element.tags), len(element.vertices)


class _Nodes:
    """Writes each node once, and makes up ids for those that have none."""

    def __init__(self, writer: osmium.SimpleWriter) -> None:
        self._writer = writer
        self._tagged: dict[int, bool] = {}  # of each that is written
        self._by_position: dict[LonLat | None, int] = {}
        self._last_id = _FIRST_MADE_UP_ID

    def add(self, node: Element) -> None:
        if node.at is None or node.deleted:
            return
        if node.id not in self._tagged or (node.tags and not self._tagged[node.id]):
            self._tagged[node.id] = bool(node.tags)
            self._writer.add(mutable.Node(id=node.id, location=node.at, tags=node.tags))

    def made_up_id(self) -> int:
        self._last_id -= 1
        return self._last_id

    def id_of(self, vertex: Vertex) -> int:
        """Ways that come without their nodes' ids meet wherever they share a position."""
        id_ = vertex.id
        if id_ is None:
            id_ = self._by_position.setdefault(vertex.at, self.made_up_id())
        self.add(Element("n", id_, at=vertex.at))
        return id_
