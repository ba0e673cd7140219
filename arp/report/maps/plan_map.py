"""The Folium map, with Leaflet and everything it shows inside the page.

Folium writes a statement per marker and passes each through Jinja twice, which is slow for
thousands and would evaluate a name such as `{{x}}`. So the plan goes in as one block of JSON, and
the scripts in `static/` draw it.
"""

import base64
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure
from markupsafe import Markup
from xstatic.pkg import leaflet

from arp.errors import InputError, Problem
from arp.plan import Plan
from arp.report.itinerary import Itinerary
from arp.report.maps.payload import incident_script, located
from arp.report.templating import css_variables, import_map, static, styles

TILE_HOST = "https://tile.openstreetmap.org"
LEAFLET = Path(leaflet.BASE_DIR)
MAP_MODULES = ("core/incident.js", "map/map.js")


class _Verbatim(Element):  # type: ignore[misc,unused-ignore]
    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class PlanMap(folium.Map):
    """A plan's map. It makes no request, until layers are added that need Folium's own scripts."""

    def __init__(self, plan: Plan, routes: Sequence[Itinerary]) -> None:
        if not located(plan.scenario):
            remedy = "Add lat and lon columns to its tables."
            raise InputError(Problem("the scenario has no coordinates to draw a map from", remedy))
        super().__init__(tiles=None, font_size="12px", zoom_snap=0.1, maxZoom=19)
        tiles = folium.TileLayer(
            TILE_HOST + "/{z}/{x}/{y}.png",
            attr=" ",  # map.js gives the credit, once for the tiles and the roads
            name="Online tiles",
            max_zoom=19,
            overlay=True,
            show=False,
        ).add_to(self)
        # A module runs after Folium's own script, which has made the map by then.
        self._module = (
            'import { drawPlan } from "ambroute/map/map.js";\n'
            f"{incident_script(plan, routes)!s}\n"
            f"drawPlan({self.get_name()}, incident, {tiles.get_name()});"
        )
        self._own_layers = len(self._children)

    def render(self, **kwargs: Any) -> None:
        extended = len(self._children) > self._own_layers
        for kind in ("default_js", "default_css"):
            stock = getattr(folium.Map, kind) if extended else []
            setattr(self, kind, [link for link in stock if not link[0].startswith("leaflet")])
        figure = _figure(self)
        figure.header.add_child(
            _Verbatim(_assets() + str(import_map(*MAP_MODULES))), name="ambroute"
        )
        module = _Verbatim(f'<script type="module">\n{self._module}\n</script>')
        figure.html.add_child(module, name=f"{self.get_name()}_plan")
        super().render(**kwargs)  # type: ignore[no-untyped-call]

    def parts(self) -> dict[str, Markup]:
        """The map in pieces, for a page with a layout of its own, which maps `MAP_MODULES`."""
        figure = _figure(self)
        super().render()  # type: ignore[no-untyped-call]
        return {
            "head": Markup(_assets()),
            "element": Markup(figure.html.render()),
            "script": Markup(figure.script.render()),
            "module": Markup(self._module),
        }


def _figure(element: Element) -> Figure:
    root = element.get_root()
    assert isinstance(root, Figure)
    return root


def _assets() -> str:
    sheets = (
        _leaflet_css(),
        css_variables(),
        styles("marks", "map", "pins", "controls", "injects"),
    )
    css = "".join(f"<style>\n{sheet}\n</style>\n" for sheet in sheets)
    return f"{css}<script>\n{_leaflet_js()}\n</script>\n"


def _leaflet_js() -> str:
    """Leaflet under its licence, with no pointer to a file beside it."""
    script = (LEAFLET / "leaflet.js").read_text(encoding="utf-8").split("//# sourceMappingURL")[0]
    marker = _image("marker-icon.png")
    return (
        f"/*\n{static('map/leaflet-licence.txt')}*/\n{script}\n"
        f'L.Marker.mergeOptions({{icon: L.icon({{iconUrl: "{marker}", iconSize: [25, 41], '
        "iconAnchor: [12, 41], popupAnchor: [1, -34]})});"
    )


def _leaflet_css() -> str:
    css = (LEAFLET / "leaflet.css").read_text(encoding="utf-8")
    return re.sub(r"url\(images/(.+?)\)", lambda match: f"url({_image(match[1])})", css)


def _image(name: str) -> str:
    content = (LEAFLET / "images" / name).read_bytes()
    return "data:image/png;base64," + base64.b64encode(content).decode()
