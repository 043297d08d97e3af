"""Child processes that end with their parent, and that never import the user's script."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO


@contextmanager
def child_process(
    module: str, *arguments: str, errors: IO[bytes] | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Run ``python -m module``, with pipes to its standard input and from its standard output.

    The child must end when its input closes, which also happens if this process is killed.
    Ctrl-C does not reach it: the parent decides.
    """
    search_path = os.pathsep.join(os.fspath(folder) or os.curdir for folder in sys.path)
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env=os.environ | {"PYTHONPATH": search_path},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert child.stdin and child.stdout
    try:
        yield child
    finally:
        child.kill()
        child.wait()
        for pipe in (child.stdin, child.stdout):
            with suppress(OSError):
                pipe.close()


def pipe_to_parent() -> IO[str]:
    """In a child: its standard output, which from now on no library's printing can reach."""
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return pipe


def exit_with_parent() -> None:
    """In a child that has read its input: end at once when that input closes."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
