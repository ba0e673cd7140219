"""Tell what kind of map a file is, and refuse it before parsing if it is cut short or too big."""

import bz2
import gzip
import io
import re
import zlib
from codecs import BOM_UTF8
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from arp.errors import InputError, refusal

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_GRAPHML_BYTES = 200_000_000  # NetworkX holds the whole document in memory
MAX_JSON_BYTES = 200_000_000  # likewise
MAX_ROAD_NODES = 5_000_000

SMALLER = "Cut out the area you need, for example with `osmium extract`."
KINDS = (
    "Give an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2), a .graphml file, "
    "or street centrelines (.gpkg, .shp, .geojson)."
)
_MAGIC = {b"SQLite format 3\0": "geopackage", b"\0\0\x27\x0a": "shapefile", b"PK\3\4": "zip"}
CENTRELINE_FORMATS = (*_MAGIC.values(), "geojson")
_CHUNK_BYTES = 1 << 20
_JSON_SIGNS = {
    "json": re.compile(rb'"elements"\s*:\s*\['),
    "geojson": re.compile(rb'"features"\s*:\s*\['),
}


def damaged(path: Path, cause: object) -> InputError:
    return refusal(path, f"The map is truncated or damaged ({cause})", "Download or save it again.")


def check_road_nodes(count: int, source: Path | str) -> None:
    if count > MAX_ROAD_NODES:
        raise refusal(source, f"The map has over {MAX_ROAD_NODES:,} road nodes, the limit", SMALLER)


def check_file_size(path: Path) -> None:
    if not path.is_file():
        raise refusal(path, "There is no such map file", "Correct the path.")
    _check_size(path, "The map file is", path.stat().st_size, MAX_FILE_BYTES)


def map_format(path: Path) -> str:
    """By content, not by name: pbf, osm, osm.gz, osm.bz2, json, graphml, or one of centrelines."""
    with path.open("rb") as file:
        head = file.read(_CHUNK_BYTES)
    if not head:
        raise damaged(path, "the file is empty")
    try:
        if b"\x0a\x09OSMHeader" in head[4:64]:
            check_unpacked(path, _pbf_block_sizes(path))
            return "pbf"
        if head.startswith((b"\x1f\x8b", b"BZh")):
            return _compressed_format(path, "bz2" if head.startswith(b"BZh") else "gz")
    except (OSError, EOFError, zlib.error) as error:
        raise damaged(path, error) from None
    if format_ := _by_first_bytes(head):
        if format_ in _JSON_SIGNS:
            _check_size(path, "The JSON file is", path.stat().st_size, MAX_JSON_BYTES)
        return format_
    root = _xml_root(head)
    if root == "graphml":
        _check_size(path, "The GraphML file is", path.stat().st_size, MAX_GRAPHML_BYTES)
    elif root != "osm":
        raise _wrong_kind(path, head)
    return root


def _by_first_bytes(head: bytes) -> str:
    if head.removeprefix(BOM_UTF8).lstrip().startswith(b"{"):
        return next((name for name, sign in _JSON_SIGNS.items() if sign.search(head)), "")
    return next((name for magic, name in _MAGIC.items() if head.startswith(magic)), "")


def _compressed_format(path: Path, packing: str) -> str:
    with bz2.open(path) if packing == "bz2" else gzip.open(path) as file:
        head = file.read(_CHUNK_BYTES)
        if _xml_root(head) != "osm":
            raise refusal(path, "This compressed file holds no OpenStreetMap XML", KINDS)
        file.seek(0)
        check_unpacked(path, map(len, iter(lambda: file.read(_CHUNK_BYTES), b"")))
    return f"osm.{packing}"


def check_unpacked(path: Path, sizes: Iterator[int]) -> None:
    total = 0
    for size in sizes:
        total += size
        _check_size(path, "Decompressed, the map is", total, MAX_UNPACKED_BYTES)


def _check_size(path: Path, subject: str, size: int, limit: int) -> None:
    if size > limit:
        raise refusal(path, f"{subject} over {limit / 1e6:,g} MB, the limit", SMALLER)


def _xml_root(head: bytes) -> str:
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(head), events=("start",)):
            return str(element.tag).rpartition("}")[2]
    except (ElementTree.ParseError, LookupError, ValueError):  # the last two: unknown encodings
        pass
    return ""


def _wrong_kind(path: Path, head: bytes) -> InputError:
    start = re.sub(rb"^<\?xml[^>]*>", b"", head[:400].lstrip()).lstrip().lower()
    likely = {
        b"<osmchange": "a list of changes to one",
        b"{": "JSON",
        b"<!doctype html": "a web page",
        b"<html": "a web page",
        b"version https://git-lfs": "a Git LFS pointer",
    }
    kind = next((f" but {name}" for magic, name in likely.items() if start.startswith(magic)), "")
    return refusal(path, f"This is not a road map{kind}", KINDS)


def _pbf_block_sizes(path: Path) -> Iterator[int]:
    """The decompressed size that each block declares. libosmium holds it to that."""
    end = path.stat().st_size
    with path.open("rb") as file:
        while file.tell() < end:
            header_size = int.from_bytes(file.read(4))
            header = file.read(min(header_size, 1 << 16))
            size = _protobuf_number(header, field=3)  # BlobHeader.datasize
            start = file.tell()
            if not size or start + size > end:
                raise EOFError("it ends in the middle of a block")
            yield _protobuf_number(file.read(min(size, 1 << 25)), field=2) or size  # Blob.raw_size
            file.seek(start + size)


def _protobuf_number(message: bytes, *, field: int) -> int:
    """A whole-number field of a message made of numbers and byte strings; 0 if it is absent."""
    stream = io.BytesIO(message)
    while key := _varint(stream):
        value = _varint(stream)
        if key == field << 3:
            return value
        if key & 7 == 2:
            stream.seek(min(value, len(message)), io.SEEK_CUR)
    return 0


def _varint(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 64, 7):
        byte = int.from_bytes(stream.read(1))
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value
