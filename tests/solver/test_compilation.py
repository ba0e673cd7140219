import os
import subprocess
import sys
import tempfile

import pytest

from arp.solver import warm_up
from arp.solver.kernels import jit


@pytest.mark.slow
def test_a_second_process_compiles_nothing():
    warm_up()
    command = [sys.executable, "-c", "from arp.solver import warm_up; warm_up()"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stderr == ""


@pytest.mark.slow
def test_compiling_is_announced(tmp_path):
    command = [sys.executable, "-c", "from arp.solver import warm_up; warm_up()"]
    empty = os.environ | {"AMBROUTE_CACHE": str(tmp_path)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=empty) as process:
        first_line = process.stderr.readline()
        process.kill()
    assert first_line.startswith("Compiling")


@pytest.mark.skipif(sys.platform == "win32", reason="the temporary folder is private there")
@pytest.mark.parametrize(("mode", "used"), [(0o700, True), (0o777, False)])
def test_an_unusable_cache_gives_way_to_a_private_folder(monkeypatch, tmp_path, mode, used):
    (tmp_path / "file").touch()
    monkeypatch.setenv("AMBROUTE_CACHE", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    private = tmp_path / f"ambroute-{os.getuid()}"
    private.mkdir()
    private.chmod(mode)
    folder = jit._kernel_folder.__wrapped__()
    assert (folder.parent == private) if used else (folder is None)


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "content"), [("nbi", b""), ("nbc", b"not a pickle")])
def test_a_damaged_cache_is_compiled_again(tmp_path, suffix, content):
    script = tmp_path / "tiny.py"
    script.write_text(
        "from arp.solver.kernels import jit\n"
        "@jit.entry\n"
        "def double(x): return 2 * x\n"
        "jit.load_or_compile(lambda: print(double(21)))\n"
    )
    env = os.environ | {"AMBROUTE_CACHE": str(tmp_path)}
    assert subprocess.check_output([sys.executable, script], env=env, text=True) == "42\n"
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(content)
    assert subprocess.check_output([sys.executable, script], env=env, text=True) == "42\n"
    assert file.read_bytes() != content
