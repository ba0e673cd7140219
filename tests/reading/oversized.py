"""Small files of each format that are past a limit once they are laid out."""

import io
import zipfile

from tests.reading.incident import workbook

NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
POINT = '{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2]}}'


def packed(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def ods(*rows):
    """Each row is how often it repeats, its empty cells, and its filled cells after those."""
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">'
        f'<table:table-cell table:number-columns-repeated="{empty}"/>'
        + f'<table:table-cell table:number-columns-repeated="{filled}"><text:p>x</text:p>'
        "</table:table-cell></table:table-row>"
        for repeats, empty, filled in rows
    )
    table = f'<table:table table:name="A">{body}</table:table>'
    return packed({"content.xml": f"<office:document {NAMESPACES}>{table}</office:document>"})


def xlsx(rows):
    with zipfile.ZipFile(io.BytesIO(workbook(A=[["lat", "lon", "triage"]]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</sheetData>", "".join(rows).encode() + b"</sheetData>")
    return packed(parts)


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def features(body):
    return f'{{"type":"FeatureCollection","features":[{body}]}}'.encode()


def text_cell(column, row):
    return f'<row r="{row}"><c r="{column}{row}" t="inlineStr"><is><t>x</t></is></c></row>'


# How to make each, and what its refusal says.
OVERSIZED = {
    "csv, rows": (lambda: b"lat,lon,triage\n" + b"1,2,red\n" * 60_000, "50,000 casualties"),
    "csv, columns": (lambda: b"lat,lon" + b",a" * 100_000, "columns"),
    "ods, a far cell": (lambda: ods((1, 1, 1), (1, 900_000_000, 1)), "cells"),
    "ods, repeated rows": (lambda: ods((1_000_000, 1, 200)), "cells"),
    "ods, a tall column": (lambda: ods((1_000_000, 1, 1)), "50,000 casualties"),
    "xlsx, a far row": (lambda: xlsx([text_cell("A", 2_000_000_000)]), "rows"),
    "xlsx, far columns": (lambda: xlsx(text_cell("XFD", k) for k in range(2, 9000)), "columns"),
    "xlsx, one vast row": (lambda: xlsx(["<row>" + "<c />" * 9_000_000 + "</row>"]), "10 MB"),
    "xlsx, cells": (lambda: xlsx(["<row>" + "<c />" * 400 + "</row>"] * 26_000), "cells"),
    "geojson, features": (lambda: features(",".join([POINT] * 60_000)), "50,000 casualties"),
    "geojson, lists": (lambda: features("[]," * 4_000_000 + "[]"), "lists and objects"),
    "kml, placemarks": (lambda: kml("<Placemark/>" * 60_000).encode(), "50,000 casualties"),
    "kml, folders": (lambda: kml("<Folder><Placemark/></Folder>" * 5000).encode(), "folders"),
    "kmz, elements": (lambda: packed({"doc.kml": kml("<a/>" * 5_000_000)}), "elements"),
}
