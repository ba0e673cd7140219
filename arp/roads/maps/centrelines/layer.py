"""Open a GeoPackage, a shapefile or GeoJSON, and take out its lines."""

import warnings
import zipfile
from collections.abc import Collection
from pathlib import Path, PurePosixPath

import geopandas
import numpy as np
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from arp.errors import InputError
from arp.roads.maps import mapfile
from arp.scenario.travel import Centrelines, companions
from arp.wording import hint, listed

SECTION = "[travel.centrelines]"
_SUFFIXES = {"shapefile": ".shp", "zip": ".zip"}


def read_lines(path: Path, format_: str, settings: Centrelines) -> geopandas.GeoDataFrame:
    """Every feature of the layer of streets, in longitude and latitude."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's, of file names and of measures on lines
            source = _source(path, format_)
            layer = _layer(source, path, settings.layer)
            features = pyogrio.read_dataframe(source, layer=layer, force_2d=True)
    except InputError:
        raise
    except (DataSourceError, DataLayerError, zipfile.BadZipFile, ValueError) as error:
        raise mapfile.damaged(path, error) from None
    except UnboundLocalError:  # how pyogrio fails on a .prj file that it cannot decode
        raise mapfile.damaged(path, "its coordinate reference system cannot be read") from None
    except shapely.errors.ShapelyError as error:
        raise mapfile.refusal(path, f"A line is faulty ({error})", "Repair it in a GIS.") from None
    # GDAL reads a shapefile that is cut short as one whose last shapes are empty.
    if format_ == "shapefile" and path.stat().st_size < _stated_size(path):
        raise mapfile.damaged(path, "it is shorter than its header says")
    return _in_degrees(features, path, settings.crs)


def _source(path: Path, format_: str) -> str:
    if format_ in _SUFFIXES and path.suffix.lower() != _SUFFIXES[format_]:
        raise mapfile.refusal(
            path, f"This is a {format_}", f"End its name with {_SUFFIXES[format_]}."
        )
    if format_ == "shapefile":
        _check_parts(path, companions(path))
    if format_ != "zip":
        return str(path.absolute())
    if not zipfile.is_zipfile(path):
        raise mapfile.damaged(path, "it is a zip archive that is cut short")
    with zipfile.ZipFile(path) as archive:
        mapfile.check_unpacked(path, (member.file_size for member in archive.infolist()))
        names = [PurePosixPath(n) for n in archive.namelist() if not n.startswith("__MACOSX")]
    shapes = [name for name in names if name.suffix.lower() == ".shp"]
    if len({shape.parent for shape in shapes}) != 1:
        message = "This is not a road map but a zip archive or a workbook"
        raise mapfile.refusal(path, message, "Unpack it, and give the file of streets.")
    for shape in shapes:
        _check_parts(path, {name.suffix.lower() for name in names if name.stem == shape.stem})
    return f"/vsizip/{path.absolute().as_posix()}/{shapes[0].parent}".removesuffix("/.")


def _check_parts(path: Path, suffixes: Collection[str]) -> None:
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in suffixes]:
        message = f"The shapefile is incomplete: it has no {' and no '.join(missing)} file"
        raise mapfile.refusal(path, message, "Keep all its files together, under one name.")


def _stated_size(path: Path) -> int:
    with path.open("rb") as file:
        return 2 * int.from_bytes(file.read(28)[24:])


def _layer(source: str, path: Path, wanted: str | None) -> str:
    layers = {str(name): str(kind) for name, kind in pyogrio.list_layers(source) if kind}
    if wanted is not None:
        if wanted in layers:
            return wanted
        remedy = f"{hint(wanted, layers)}Its layers are {listed(layers, 12)}."
        raise mapfile.refusal(path, f'The map has no layer "{wanted}"', remedy)
    lines = [name for name, kind in layers.items() if "Line" in kind or "Curve" in kind]
    lines = lines or [name for name, kind in layers.items() if kind.startswith("Unknown")]
    if len(lines) > 1:
        remedy = f'Name the streets under {SECTION}, as in layer = "{lines[0]}".'
        raise mapfile.refusal(path, f"The map has several layers: {listed(lines, 12)}", remedy)
    if not lines:
        raise mapfile.refusal(path, "The map holds no lines", "Give the streets' centrelines.")
    return lines[0]


def _in_degrees(
    features: geopandas.GeoDataFrame, path: Path, stated: str | None
) -> geopandas.GeoDataFrame:
    if crs := stated or features.crs:
        try:
            features = features.set_crs(crs, allow_override=True).to_crs(4326)
        except pyproj.exceptions.ProjError:
            crs = None
    if not (np.abs(shapely.get_coordinates(features.geometry.array)) <= (180, 90)).all():
        message = (
            "The map's coordinates do not suit its coordinate reference system"
            if crs
            else "The map is not in longitude and latitude, and no .prj file says what it is in"
        )
        raise mapfile.refusal(path, message, f'Say so under {SECTION}, as in crs = "EPSG:2263".')
    return features
