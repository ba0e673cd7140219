"""What the bodies of requests are made of, and the reasons for turning a request down."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from arp.errors import InputError
from arp.wording import tidied


def _not_blank(text: str) -> str:
    if not (text := tidied(text)):
        raise ValueError("it cannot be empty")
    return text


Text = Annotated[str, Field(max_length=10_000), AfterValidator(tidied)]
Name = Annotated[str, Field(max_length=200), AfterValidator(_not_blank)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
# A map that is panned round the world gives longitudes beyond 180.
Longitude = Annotated[float, AfterValidator(lambda lon: lon - 360 * round(lon / 360))]
Point = tuple[Latitude, Longitude]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def refusal_of(faults: Iterable[Mapping[str, Any]]) -> InputError:
    """Return Pydantic's faults in a request, each under the plain name of its field."""

    def worded(fault: Mapping[str, Any]) -> str:
        # The parts that name a type, such as `list[str]`, tell the user nothing.
        names = [part for part in fault["loc"] if re.fullmatch(r"[a-z_]+", str(part))]
        names = [name for name in names if name not in ("float", "int", "str", "bool")]
        complaint = re.sub(r"^(Input|String|List) ", "it ", fault["msg"])
        name = (names[-1] if names else "request").replace("_", " ")
        return f"the {name} cannot be used: {complaint.removeprefix('Value error, ')}"

    return InputError(*dict.fromkeys(map(worded, faults)))


class Forbidden(InputError):
    """A refusal with a status of its own, like the next three. Any other `InputError` is a 400."""

    status = 403


class Missing(InputError):
    status = 404


class Outdated(InputError):
    """The file is no longer the one that the page last saw."""

    status = 409


class Busy(InputError):
    status = 429
