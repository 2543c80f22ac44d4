"""`python warden.py PID` ends that process and all that it has started, once its own standard input stirs or closes.

That input closes however our parent dies. This is a process of its own, since C code can keep a thread from
running, and it imports nothing of ours, so that it starts at once.
"""

import os
import signal
import sys
import threading
from contextlib import suppress

import psutil

_LOOK_EVERY_SECONDS = 0.2


def guard(pid: int, released: threading.Event, has_groups: bool = os.name == "posix") -> None:
    """Also ends what the process leaves behind, if it ends first."""
    family: set[psutil.Process] = set()
    with suppress(psutil.Error):
        family.add(head := psutil.Process(pid))
        while head.is_running() and head.status() != psutil.STATUS_ZOMBIE:
            is_over = released.wait(_LOOK_EVERY_SECONDS)
            if is_over or not has_groups:  # Only a group leads to an orphan, so without one we keep track.
                family = {*filter(psutil.Process.is_running, family), *head.children(recursive=True)}
            if is_over:
                break
    leaders = {pid, *(member.pid for member in family)} if has_groups else set()
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    for leader in leaders:
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


if __name__ == "__main__":
    stirred = threading.Event()

    def listen() -> None:
        os.read(0, 1)
        stirred.set()

    threading.Thread(target=listen, daemon=True).start()
    guard(int(sys.argv[1]), stirred)
    os._exit(0)  # Windows would wait for the thread's read.
