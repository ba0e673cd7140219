"""Ask Nominatim and Overpass, and say in plain words why a request failed.

OSMnx's own requests do not serve: they bring no relations, take a page of errors for an empty
answer, and wait without end on some servers. Its settings apply all the same.
"""

import html
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import requests
import tenacity
from osmnx import settings

from qpso.version import __version__

ANSWER_S = 8  # for a server to show that it is there
QUERY_S = 180  # for Overpass to work on one query
BUSY_PAUSE_S, BUSY_TRIES = 30, 4
_BUSY = (429, 504)
_REFUSED = (401, 403, 407)
_SEARCH_SERVER, _MAP_SERVER = "AMBROUTE_NOMINATIM_URL", "AMBROUTE_OVERPASS_URL"
_OTHER_SERVERS = f"To use other servers, set {_SEARCH_SERVER} and {_MAP_SERVER}."


class Failure(Exception):
    """Why a download cannot go on, as a sentence for the user."""


def search(name: str) -> list[dict[str, Any]]:
    """What Nominatim finds, the best match first."""
    query = {"q": name, "format": "json", "polygon_geojson": 1, "limit": 5}
    query["key"] = settings.nominatim_key
    server = os.environ.get(_SEARCH_SERVER) or settings.nominatim_url
    url = f"{server.rstrip('/').removesuffix('/search')}/search"
    found = _json(_request("GET", url, ANSWER_S, params=query))
    if not isinstance(found, list):
        raise Failure("the search server's answer is no list of places.")
    return found


def check_overpass() -> None:
    """Fail soon on a silent server. What it answers does not matter: many have no status page."""
    try:
        _request("GET", _overpass_url("status"), ANSWER_S)
    except Failure as failure:
        if isinstance(failure.__cause__, requests.Timeout):
            raise


def overpass(statements: str, *, patient: bool) -> Mapping[str, Any]:
    """`patient` waits for a busy server, as one must when our own queries have used its slots."""
    query = {"data": f"[out:json][timeout:{QUERY_S}];{statements}"}
    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_result(lambda response: response.status_code in _BUSY),
        stop=tenacity.stop_after_attempt(BUSY_TRIES if patient else 1),
        wait=tenacity.wait_fixed(BUSY_PAUSE_S),
        retry_error_callback=lambda state: state.outcome and state.outcome.result(),
    )
    url = _overpass_url("interpreter")
    answer = _json(retrying(_request, "POST", url, QUERY_S + 30, data=query))
    if not isinstance(answer, dict) or "elements" not in answer:
        raise Failure("the server's answer is no map.")
    return answer


def _overpass_url(page: str) -> str:
    server = os.environ.get(_MAP_SERVER) or settings.overpass_url
    return f"{server.rstrip('/').removesuffix('/interpreter')}/{page}"


def _request(method: str, url: str, read_s: float, **content: Any) -> requests.Response:
    own = "" if settings.http_user_agent.startswith("OSMnx") else settings.http_user_agent
    headers = {
        "User-Agent": f"ambroute/{__version__} (ambulance routing for planners) {own}".strip(),
        "Accept-Language": settings.http_accept_language,
    }
    options = {**settings.requests_kwargs, **content, "timeout": (ANSWER_S, read_s)}
    options["headers"] = headers | options.get("headers", {})
    try:
        return requests.request(method, url, **options)
    except requests.ReadTimeout as error:
        raise Failure(f"the server was silent for {read_s:g} s. Try again later.") from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise Failure("the answer broke off. Try again later.") from error
    except requests.exceptions.SSLError as error:
        if "CERTIFICATE_VERIFY_FAILED" not in str(error):
            raise Failure("no secure connection to the server could be made.") from error
        raise Failure(
            "the server's certificate is not trusted. If your network inspects secure traffic, "
            "set REQUESTS_CA_BUNDLE to the file of its certificates."
        ) from error
    except requests.exceptions.ProxyError as error:
        status = re.search(r"Tunnel connection failed: (\d+)", str(error))
        fault = f"refused the request ({status[1]})" if status else "cannot be reached"
        raise Failure(f"your network's proxy {fault}. Check HTTPS_PROXY.") from error
    except requests.RequestException as error:
        if isinstance(error, ValueError):
            raise Failure(f"a server's address is faulty. {_OTHER_SERVERS}") from error
        raise Failure("the map servers cannot be reached. Are you offline?") from error


def _json(response: requests.Response) -> object:
    if not response.ok:
        status = f"{response.status_code} {response.reason}"
        status = printable(status) + _complaint(response)
        if response.status_code in _REFUSED:
            raise Failure(f"the server refuses to serve you: {status}. {_OTHER_SERVERS}")
        advice = _OTHER_SERVERS if response.status_code == 404 else "Try again later."
        raise Failure(f"the server answered {status}. {advice}")
    with suppress(ValueError):
        return response.json()
    raise Failure(f"the server sent something other than data{_complaint(response)}. Try later.")


def _complaint(response: requests.Response) -> str:
    """Overpass puts its errors in a web page, at times with status 200."""
    text = html.unescape(re.sub("<[^<>]*>", "", response.content[:5000].decode(errors="replace")))
    stated = re.search(r"Error: *(.+)", text)
    return f' ("{printable(stated[1])}")' if stated else ""


def printable(text: str) -> str:
    """A server's words, fit for one line of a terminal."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]
