"""What the bodies of requests are made of, and the reasons for turning a request down."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from arp.errors import InputError
from arp.wording import tidied

Text = Annotated[str, Field(max_length=10_000), AfterValidator(tidied)]
Name = Annotated[str, Field(pattern=r"\S", max_length=200), AfterValidator(tidied)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
# A map that is panned round the world gives longitudes beyond 180.
Longitude = Annotated[float, AfterValidator(lambda lon: lon - 360 * round(lon / 360))]
Point = tuple[Latitude, Longitude]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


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
