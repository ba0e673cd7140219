"""How kernels are compiled, and where the result is kept."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir

from arp.files import cache_dir, check_writable

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime (_nrt) no reference is counted as arrays pass from kernel to kernel.
_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """A function that only other kernels call."""
    return cast(F, _compiled_once(numba.njit(no_cpython_wrapper=True, **_COMMON)(function)))


def inlined(function: F) -> F:
    """A small kernel on a hot path, where passing the arrays would cost more than the work."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_COMMON)(function)
    return cast(F, _compiled_once(compiled))


def merged(function: F) -> F:
    """A kernel with one caller, which Numba copies into that before it compiles anything.

    Each kernel is otherwise optimized anew with all that it calls, which is slow near the top.
    """
    return cast(F, numba.njit(inline="always", **_COMMON)(function))


@numba.extending.intrinsic  # type: ignore[untyped-decorator]
def rarely(_: Any, condition: Any) -> Any:
    """The condition, with a hint that keeps its branch out of the way of the usual one."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bit = values[0].type
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit, bit])
        )
        return builder.call(expect, [values[0], bit(0)])

    return numba.boolean(numba.boolean), lower


def _compiled_once(dispatcher: Any) -> Any:
    """Left alone, Numba compiles a kernel again for each constant and each width of integer."""
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        plain = numba.types.unliteral(kind)
        return numba.int64 if isinstance(plain, numba.types.Integer) else plain

    dispatcher.get_call_template = lambda args, kws: template_for(tuple(map(widened, args)), kws)
    return dispatcher


def entry(function: F) -> F:
    """A kernel that Python calls. It is kept on disk, together with all that it calls."""
    compiled = numba.njit(nogil=True, **_COMMON)(function)
    if (folder := _kernel_folder()) is not None:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = usual
    return cast(F, compiled)


def load_or_compile(call_every_entry: Callable[[], object]) -> None:
    """Call the kernels, and compile them again if what is on disk cannot be read."""
    try:
        call_every_entry()
    except Exception:  # a damaged pickle can raise anything, and any other error will recur
        if (folder := _kernel_folder()) is not None:
            for file in folder.rglob("*.nb[ic]"):
                file.unlink(missing_ok=True)
        call_every_entry()


@cache
def _kernel_folder() -> Path | None:
    """A writable folder outside the installation, named after the source of every kernel.

    Numba itself notices a change only in the file of the entry point, not in those it calls.
    """
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    with suppress(OSError):
        return _writable(cache_dir() / name)
    with suppress(OSError):
        return _writable(_private_temp() / name)
    return None


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder)
    return folder


def _private_temp() -> Path:
    """Cached kernels are code, so a folder that another user could write is refused."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir()) / "ambroute"  # which is per user there
    folder = Path(tempfile.gettempdir()) / f"ambroute-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(folder)
    return folder
