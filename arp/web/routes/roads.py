"""Questions about a scenario's roads."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse, Response

from arp.scenario.columns.kinds import TableName
from arp.web.forms import Latitude, Longitude
from arp.web.routes.asking import Opened
from arp.web.views import roads

router = APIRouter()


@router.get("/streets")
def streets(desk: Opened) -> Response:
    return JSONResponse(roads.streets(desk.current()))


@router.get("/road")
def road(lat: Latitude, lon: Longitude, desk: Opened, table: TableName | None = None) -> Response:
    return JSONResponse(roads.road_at(desk.current(), lat, lon, table))


@router.get("/search")
def search(q: Annotated[str, Query(max_length=200)], desk: Opened) -> Response:
    return JSONResponse(roads.streets_called(desk.current(), q))


@router.get("/cover")
def cover(desk: Opened, at: Annotated[float | None, Query(ge=0)] = None) -> Response:
    shot = desk.current()
    now_min = shot.step.at_min if shot.step else 0.0
    return JSONResponse(roads.cover(shot, now_min if at is None else at))
