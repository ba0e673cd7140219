"""What the page can change in a scenario. Each edit alters a `Draft`, and returns its own label."""

from typing import Annotated

from pydantic import Field

from arp.web.edits.injects import AddInject, Crew, DropInject
from arp.web.edits.pasting import Paste
from arp.web.edits.reading import Answer, Columns, FileOptions, Read, UseTable, Words
from arp.web.edits.roads import ChangeRoad, Forecast, Reopen, Scatter
from arp.web.edits.rows import Add, Change, Remove
from arp.web.edits.settings import Forget, Set

_OfRows = Add | Change | Remove | Paste | Scatter
_OfRoads = ChangeRoad | Reopen | Forecast
_OfReading = UseTable | FileOptions | Columns | Words | Read | Answer
_OfInjects = AddInject | DropInject | Crew
Edit = Annotated[
    _OfRows | _OfRoads | _OfReading | _OfInjects | Set | Forget,
    Field(discriminator="op"),
]
