"""Times of day, as the commands and the page take them."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

import arp
from arp.studies.options import read_minute

MADRID = ZoneInfo("Europe/Madrid")
SPRING = datetime(2026, 3, 29, 1, 30, tzinfo=MADRID)  # 02:00 becomes 03:00
AUTUMN = datetime(2026, 10, 25, 1, 30, tzinfo=MADRID)  # 03:00 becomes 02:00


@pytest.mark.parametrize(
    ("start", "text", "minute"),
    [
        (SPRING, "01:59", 29),
        (SPRING, "03:00", 30),
        (AUTUMN, "01:59", 29),
        (AUTUMN, "03:00", 150),
        (SPRING.replace(tzinfo=None), "03:00", 90),
    ],
)
def test_a_time_of_day_follows_the_clocks(start, text, minute):
    assert read_minute(text, start) == minute


@pytest.mark.parametrize(("start", "cause"), [(SPRING, "is skipped"), (AUTUMN, "comes twice")])
def test_a_time_in_the_hour_of_the_change_is_refused(start, cause):
    with pytest.raises(arp.InputError, match=cause):
        read_minute("02:30", start)
