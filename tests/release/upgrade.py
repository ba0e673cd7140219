"""The changelog's upgrade steps, as a user of the first release would take them."""

import shutil
from pathlib import Path
from types import ModuleType

from tests.release import program

OLD_DRIVING_TIMES = "[travel]\nstart_up_min = 0\nturn_restrictions = false\n"
NO_QUEUES = '\n[columns.hospitals]\nbays = ""\n'
PROGRAM_STEPS = {
    # The keys that give the old driving times.
    '        name="One street",\n': 'name="One street", start_up_min=0, turn_restrictions=False,',
    # Someone whose need no hospital can meet is now served, and listed under `needs_unmet`.
    "in dispatch.unserved if": "in (*dispatch.unserved, *plan.needs_unmet) if",
}


def _rewrite(path, change):
    path.write_text(change(path.read_text("utf-8")), "utf-8")


def upgraded_files(folder):
    """A copy of the saved files, with the keys that give what the first release planned with."""
    copy = shutil.copytree(program.SAVED, folder / "upgraded")
    _rewrite(
        copy / "roads/scenario.toml", lambda text: text.replace("[travel]\n", OLD_DRIVING_TIMES)
    )
    _rewrite(copy / "matrix/scenario.toml", lambda text: text + NO_QUEUES)
    return copy


def upgraded_program(folder):
    source = Path(program.__file__).read_text("utf-8")
    for old, new in PROGRAM_STEPS.items():
        assert source.count(old) == 1
        source = source.replace(old, new)
    module = ModuleType("upgraded")
    module.__file__ = program.__file__
    exec(compile(source, program.__file__, "exec"), vars(module))
    module.SAVED = upgraded_files(folder)
    return module
