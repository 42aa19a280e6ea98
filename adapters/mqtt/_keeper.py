"""Runs a command until standard input closes, which it does however the parent ends."""

import os
import subprocess
import sys
import threading
import time

LAST_WILL_SECONDS = 0.2


def supervise(command: list[str]) -> int:
    """Run the command and return its exit status."""
    # The child inherits the lock on its folder, so that the lock lasts as long as it does.
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, close_fds=False)

    def end_with_parent() -> None:
        if not os.read(0, 1):
            time.sleep(LAST_WILL_SECONDS)
        child.terminate()
        time.sleep(5)
        child.kill()

    threading.Thread(target=end_with_parent, daemon=True).start()
    return child.wait()


if __name__ == "__main__":
    sys.exit(supervise(sys.argv[1:]))
