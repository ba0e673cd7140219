"""The templates, style sheets and scripts that ship beside this module, set inside a page."""

import base64
import json
import math
import posixpath
import re
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from arp import wording
from arp.report import guesses, naming
from arp.report.injects import limits
from arp.report.scenes import scene_limits
from arp.report.style import COLOURS, FONT

_PIECES_JOINED = 1000  # at a time: a large report has half a million, each dearer than its text


PREFIX = "ambroute/"
# The one form of import that the modules use, as the formatter writes it.
IMPORT = re.compile(r'^(import [^;"]+ from )"(\.[^"]+)";', re.MULTILINE)


def static(*names: str) -> Markup:
    """These files from `static/`, joined, to be set inside a page."""
    folder = files("arp.report") / "static"
    return Markup("\n".join((folder / name).read_text(encoding="utf-8") for name in names))


def styles(*names: str) -> Markup:
    return static(*(f"styles/{name}.css" for name in names))


def css_variables() -> Markup:
    rules = " ".join(f"--{name}: {value};" for name, value in (COLOURS | {"font": FONT}).items())
    return Markup(f":root {{ {rules} }}")


def render(template: str, **values: object) -> str:
    """Fill in a template. Every value is escaped unless it is `Markup`."""
    pieces = _environment().get_template(template).stream(**values)
    pieces.enable_buffering(_PIECES_JOINED)
    return "".join(pieces)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("arp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        styles=styles, css_variables=css_variables, limits=limits, scene_limits=scene_limits
    )
    environment.tests.update(finite=math.isfinite)
    environment.filters.update(
        counted=wording.counted,
        duration=wording.duration,
        fleet=naming.fleet,
        by_class=naming.by_class,
        in_order=naming.in_order,
        joined=naming.joined,
        marks=guesses.marks,
        listed=wording.listed,
        minutes=naming.minutes,
        people=naming.people,
        unit_kind=naming.unit_kind,
        tags=wording.tags,
        whole=wording.whole,
        thousands="{:,}".format,
    )
    return environment


def import_map(*entries: str) -> Markup:
    """A script element by which `ambroute/map/map.js` and the like can be imported.

    The modules import each other by relative path, so a server can serve the folder as it is. A
    page on its own has no folder, so each module becomes a `data:` URL that this element names.
    It holds `entries` and all that they import. A page may have only one, before any module.
    """
    urls: dict[str, str] = {}
    waiting = list(entries)
    while waiting:
        name = waiting.pop()
        if PREFIX + name not in urls:
            source, imported = _with_mapped_imports(name)
            content = f"{source}//# sourceURL={PREFIX}{name}\n".encode()  # for stack traces
            urls[PREFIX + name] = (
                f"data:text/javascript;base64,{base64.b64encode(content).decode()}"
            )
            waiting += imported
    return Markup(f'<script type="importmap">{json.dumps({"imports": urls})}</script>')


def _with_mapped_imports(name: str) -> tuple[str, list[str]]:
    """A module's source and what it imports. No path can be relative to a `data:` URL."""
    imported = []

    def mapped(match: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(name), match[2]))
        imported.append(path)
        return f'{match[1]}"{PREFIX}{path}";'

    return IMPORT.sub(mapped, str(static(name))), imported
