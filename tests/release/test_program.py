"""A program written against either release keeps working."""

import gc

import pytest

from tests.release import program, program2
from tests.release.upgrade import upgraded_program

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _collector_as_it_was():
    thresholds = gc.get_threshold()  # which the command sets for its whole process
    yield
    gc.set_threshold(*thresholds)


@pytest.mark.parametrize("part", program.PARTS)
def test_the_first_program_after_the_upgrade_steps(part, tmp_path):
    upgraded = upgraded_program(tmp_path)
    upgraded.run(getattr(upgraded, part.__name__), tmp_path / "work")


@pytest.mark.parametrize("part", program2.PARTS)
def test_the_second_program(part, tmp_path):
    program2.run(part, tmp_path)
