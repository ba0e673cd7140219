import errno
import itertools
import os
import stat
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import pytest

import qpso.files
import qpso.runner
from arp.errors import InputError
from arp.files import (
    check_destination,
    check_writable,
    file_problem,
    replacing,
    write_atomically,
    write_results,
)
from qpso.files import retry_while_in_use

pytestmark = pytest.mark.windows

OLD = {"plan.json": b"old plan", "stops.csv": b"old stops", "same.txt": b"same"}
NEW = {"plan.json": b"new plan", "stops.csv": b"new stops", "same.txt": b"same", "more/a": b"new"}
STEPS = ("fsync", "link", "mkdir", "replace", "rmdir", "symlink", "unlink")

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links, modes or signals")
windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses this")


def results(folder):
    return {name: (folder / name).read_bytes() for name in NEW if (folder / name).exists()}


def leftovers(folder):
    return [p for p in folder.rglob("*") if p.name.startswith(".") or p.is_symlink()]


def earlier_run(folder):
    folder.mkdir()
    for name, content in (OLD | {"mine.txt": b"the user's own"}).items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture(params=[pytest.param(True, marks=posix), False], ids=["links", "no links"])
def links(request, monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "fsync", lambda handle: None)  # hundreds of runs, and no power cut
    if not request.param:
        monkeypatch.setattr(os, "symlink", refuse)
        monkeypatch.setattr(os, "link", refuse)
    return request.param


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(qpso.files, "PATIENCE_S", 0.05)


def fail_at(patch, step, failure):
    """Call `failure` in place of the step-th change to the disk. Returns the steps' counter."""
    counter = itertools.count()

    def guarded(real):
        def call(*args, **kwargs):
            if next(counter) == step:
                failure()
            return real(*args, **kwargs)

        return call

    for name in STEPS:
        patch.setattr(os, name, guarded(getattr(os, name)))
    return counter


def killed_at(step, action):
    """Run `action` in a child that dies with no clean-up. False if it finished first."""
    if (child := os.fork()) == 0:
        try:
            fail_at(pytest.MonkeyPatch(), step, lambda: os._exit(9))
            action()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return status == 9


def test_results_replace_the_earlier_ones_and_nothing_else(tmp_path, links):
    folder = earlier_run(tmp_path / "out")
    write_results(folder, NEW)
    assert results(folder) == NEW
    assert (folder / "mine.txt").read_bytes() == b"the user's own"
    assert leftovers(folder) == []


def test_text_goes_into_the_current_directory_as_utf8(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_results(Path(), {"a.csv": "ñ\r\n"})
    assert [(p.name, p.read_bytes()) for p in Path().iterdir()] == [("a.csv", b"\xc3\xb1\r\n")]


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_at_any_step_leaves_one_whole_set(tmp_path, links):
    outcomes = []
    for step in itertools.count():
        folder = earlier_run(tmp_path / str(step))
        if not killed_at(step, lambda folder=folder: write_results(folder, NEW)):
            break
        outcomes.append(seen := results(folder))
        if seen not in (OLD, NEW):
            assert not links
            assert seen.items() <= OLD.items() or seen.items() <= NEW.items()
            assert results(folder / ".ambroute-saving" / "old") == OLD
        check_destination(folder, NEW)
        assert results(folder) in ([seen] if links else [OLD, NEW])
        assert leftovers(folder) == []
    assert OLD in outcomes
    assert NEW in outcomes


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_while_recovering_from_a_kill_loses_nothing(tmp_path, links):
    def die_after_the_first_new_file(folder):
        real = os.replace

        def replace(source, target):
            real(source, target)
            if Path(target) == folder / "stops.csv":
                os._exit(9)

        os.replace = replace
        write_results(folder, NEW)

    for step in itertools.count():
        folder = earlier_run(tmp_path / str(step))
        assert killed_at(-1, lambda folder=folder: die_after_the_first_new_file(folder))
        killed = killed_at(step, lambda folder=folder: check_destination(folder, NEW))
        check_destination(folder, NEW)
        assert results(folder) == OLD
        if not killed:
            break
    assert step > 3


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_an_error_at_any_step_leaves_one_whole_set(tmp_path, links, error):
    def fail():
        raise error

    reported = []
    for step in itertools.count():
        folder = earlier_run(tmp_path / str(step))
        with pytest.MonkeyPatch.context() as patch, suppress(KeyboardInterrupt):
            steps = fail_at(patch, step, fail)
            try:
                write_results(folder, NEW)
                assert results(folder) == NEW
            except InputError as refusal:
                reported.append(str(refusal))
        assert results(folder) in (OLD, NEW)
        if next(steps) <= step:
            break
    assert all("disk is full" in message for message in reported)
    assert bool(reported) == isinstance(error, OSError)


@posix
def test_a_write_that_the_system_cuts_short_leaves_the_earlier_results(tmp_path):
    folder = earlier_run(tmp_path / "out")
    code = (
        "import pathlib, resource, sys; from arp.files import write_results;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000));"
        "write_results(pathlib.Path(sys.argv[1]), {'plan.json': 'new', 'stops.csv': 'x' * 5000})"
    )
    run = subprocess.run([sys.executable, "-B", "-c", code, folder], capture_output=True, text=True)
    assert "cannot be written: File too large" in run.stderr
    assert (results(folder), leftovers(folder)) == (OLD, [])


@pytest.mark.parametrize("write", [write_results, check_destination])
@pytest.mark.parametrize(
    "way",
    ["same", "dots", "hard link", *(pytest.param(w, marks=posix) for w in ("link", "folder"))],
)
def test_an_input_is_never_written_over(tmp_path, write, way):
    source = earlier_run(tmp_path / "in") / "stops.csv"
    folder = {"same": source.parent, "dots": source.parent / "new" / ".."}.get(
        way, tmp_path / "out"
    )
    if way == "folder":
        folder.symlink_to(source.parent)
    elif "link" in way:
        folder.mkdir()
        (Path.symlink_to if way == "link" else Path.hardlink_to)(folder / "stops.csv", source)
    with pytest.raises(InputError, match="would overwrite the input"):
        write(folder, NEW, inputs=[source])
    assert results(source.parent) == OLD


@pytest.mark.parametrize("write", [write_results, check_destination])
def test_a_destination_that_cannot_work_is_named(tmp_path, write):
    (tmp_path / "file").touch()
    (tmp_path / "plan.json").mkdir()
    for folder, cause in [
        (tmp_path / "file", "is a file, not a folder"),
        (tmp_path / "file" / "below", "cannot be written"),
        (tmp_path, "is a folder, where a file must go"),
    ]:
        with pytest.raises(InputError, match=cause):
            write(folder, NEW)


def test_checking_a_destination_creates_nothing(tmp_path):
    check_destination(tmp_path / "a" / "b", NEW)
    assert list(tmp_path.iterdir()) == []


@posix
def test_a_private_result_stays_private(tmp_path):
    folder = earlier_run(tmp_path / "out")
    (folder / "plan.json").chmod(0o600)
    write_results(folder, NEW)
    assert stat.S_IMODE((folder / "plan.json").stat().st_mode) == 0o600


def at_once(*jobs):
    finished = []
    threads = [threading.Thread(target=lambda job=job: finished.append(job())) for job in jobs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(finished) == len(jobs)
    return finished


def test_runs_into_one_folder_take_turns(tmp_path, links):
    sets = [dict.fromkeys(NEW, word) for word in (b"one", b"two", b"three")]
    at_once(*(lambda s=s: [write_results(tmp_path, s) for _ in range(15)] for s in sets))
    assert results(tmp_path) in sets
    assert leftovers(tmp_path) == []


@posix
def test_a_link_that_another_run_replaces_meanwhile_is_no_error(tmp_path, monkeypatch):
    result, theirs, readlink = tmp_path / "plan.json", tmp_path / "theirs", os.readlink
    theirs.write_text("theirs")
    result.symlink_to(theirs)

    def too_late(path):
        if os.fspath(path) == str(result):
            theirs.replace(result)
        return readlink(path)

    monkeypatch.setattr(os, "readlink", too_late)
    check_destination(tmp_path, ["plan.json"])
    monkeypatch.undo()
    write_results(tmp_path, {"plan.json": "ours"})
    assert result.read_text() == "ours"


def test_two_runs_share_a_cache_file(tmp_path):
    path, contents = tmp_path / "cache" / "map.npz", [b"1" * 300_000, b"2" * 200_000]
    write_atomically(path, contents[0])
    writers = [lambda c=c: [write_atomically(path, c) for _ in range(15)] for c in contents]
    outcomes = at_once(*writers, lambda: {retry_while_in_use(path.read_bytes) for _ in range(300)})
    assert next(seen for seen in outcomes if isinstance(seen, set)) <= set(contents)
    assert list(path.parent.iterdir()) == [path]


@posix
def test_a_result_that_this_run_lacks_goes_with_the_rest_or_not_at_all(tmp_path, links):
    files = NEW | {"stops.csv": None, "never/there": None}
    without = {name: content for name, content in NEW.items() if name != "stops.csv"}
    for step in itertools.count():
        folder = earlier_run(tmp_path / str(step))
        killed = killed_at(step, lambda folder=folder: write_results(folder, files))
        check_destination(folder, NEW)
        assert results(folder) in ((OLD, without) if killed else (without,))
        assert not (folder / "never").exists()
        if not killed:
            break


def test_a_file_that_stays_in_use_loses_neither_set(tmp_path, links, monkeypatch, impatient):
    folder = earlier_run(tmp_path / "out")

    def unless_open(real):
        def call(*paths, **options):
            if folder / "stops.csv" in map(Path, paths):
                raise PermissionError(errno.EACCES, "In use", str(folder / "stops.csv"))
            return real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, unless_open(getattr(os, name)))
    for spare in ("new-results-1", "new-results-2"):
        with pytest.raises(InputError, match=f"stops.csv cannot be used: In use.*{spare}"):
            write_results(folder, NEW)
        assert (results(folder), results(folder / spare), leftovers(folder)) == (OLD, NEW, [])


@contextmanager
def open_for_a_moment(path):
    with path.open("rb") as file:
        closer = threading.Timer(0.2, file.close)
        closer.start()
        yield
        closer.join()


@windows
def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path):
    folder = earlier_run(tmp_path / "out")
    with open_for_a_moment(folder / "stops.csv"):
        write_results(folder, NEW)
    assert (results(folder), leftovers(folder)) == (NEW, [])
    for write in (write_atomically, qpso.runner.write_atomically):
        with open_for_a_moment(folder / "mine.txt"):
            write(folder / "mine.txt", write.__module__)
        assert (folder / "mine.txt").read_text() == write.__module__


def test_any_step_that_is_refused_once_is_tried_again(tmp_path, links, monkeypatch):
    folder, refused = earlier_run(tmp_path / "out"), set()

    def second_time(real):
        def call(*paths, **options):
            if (real, paths) not in refused and Path(paths[-1]).name in NEW:
                refused.add((real, paths))
                raise PermissionError(errno.EACCES, "In use")
            return real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, second_time(getattr(os, name)))
    write_results(folder, NEW)
    assert len(refused) >= 6
    assert (results(folder), leftovers(folder)) == (NEW, [])


@windows
def test_a_file_that_stays_open_is_named_and_the_disk_is_not_blamed(tmp_path, impatient):
    folder = earlier_run(tmp_path / "out")
    with (folder / "stops.csv").open("rb"):
        with pytest.raises(InputError, match=r"(?s)stops\.csv cannot be used.*Close any program"):
            write_results(folder, NEW)
        with pytest.raises(PermissionError) as refusal:
            write_atomically(folder / "stops.csv", "new")
    assert "Close any program" in file_problem(refusal.value).remedy
    assert (results(folder), results(folder / "new-results-1"), leftovers(folder)) == (OLD, NEW, [])


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (errno.EACCES, "Close any program"),
        (errno.EBUSY, "Close any program"),
        (errno.ENOSPC, "The disk is full"),
        (errno.ENOENT, "Check that the folder is still there"),
    ],
)
def test_the_remedy_fits_the_cause(tmp_path, code, remedy):
    problem = file_problem(OSError(code, "No", str(tmp_path / ".draft"), None, "plan.json"))
    assert problem.message == "plan.json cannot be used: No"
    assert problem.remedy.startswith(remedy)


def test_a_read_only_result_does_not_block_its_folder(tmp_path, links, impatient):
    folder = earlier_run(tmp_path / "out")
    (folder / "stops.csv").chmod(stat.S_IREAD)
    if sys.platform == "win32":  # where the flag protects a file from being replaced
        with pytest.raises(InputError, match=r"stops\.csv is read-only, so .*new-results-1"):
            write_results(folder, NEW)
        assert (results(folder), results(folder / "new-results-1")) == (OLD, NEW)
        write_results(folder, {"other.csv": "another command's"})
        (folder / "stops.csv").chmod(stat.S_IWRITE)
    write_results(folder, NEW)
    assert (results(folder), leftovers(folder)) == (NEW, [])


def test_a_read_only_copy_that_a_killed_run_left_is_cleared(tmp_path):
    (copy := tmp_path / ".ambroute-saving" / "new" / "plan.json").parent.mkdir(parents=True)
    copy.touch(stat.S_IREAD)
    write_results(tmp_path, NEW)
    assert (results(tmp_path), leftovers(tmp_path)) == (NEW, [])


def test_a_read_only_draft_is_not_left_behind(tmp_path):
    with suppress(ArithmeticError), replacing(tmp_path / "scenario.toml") as draft:
        draft.touch(stat.S_IREAD)
        raise ArithmeticError
    assert list(tmp_path.iterdir()) == []


def test_a_drive_without_locks_is_still_written(tmp_path, monkeypatch):
    def no_locks(*args, **options):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", no_locks)
    write_results(tmp_path, NEW)
    assert (results(tmp_path), leftovers(tmp_path)) == (NEW, [])


@pytest.mark.parametrize("name", ["Łódź", "Київ", "Hà Nội", "a! b"])
def test_a_folder_may_have_any_name(tmp_path, name):
    folder = earlier_run(tmp_path / name)
    write_results(folder, NEW)
    assert (results(folder), leftovers(folder)) == (NEW, [])


def test_an_unwritable_folder_is_tried_only_once(tmp_path, monkeypatch):
    tried = []

    def refuse(path, *args, **options):
        tried.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    check_writable(tmp_path)
    assert list(tmp_path.iterdir()) == []
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        with pytest.raises(InputError, match="Access is denied"):
            check_destination(tmp_path, NEW)
    assert len(tried) == 1
