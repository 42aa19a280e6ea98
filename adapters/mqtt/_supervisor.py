"""A script that runs a command until standard input closes, however the parent ends.

`embedded_broker` starts it by its path with `python -I -S`, so it can import only the standard
library.
"""

import os
import subprocess
import sys
import threading
import time

LAST_WILL_SECONDS = 0.2
"""Time for the broker to publish the last will of a daemon that was killed."""
KILL_AFTER_SECONDS = 5


def supervise(command: list[str]) -> int:
    """Run the command and return its exit status."""
    # The child inherits the lock on its folder, so that the lock lasts as long as it does.
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, close_fds=False)

    def end_with_parent() -> None:
        if not os.read(0, 1):
            time.sleep(LAST_WILL_SECONDS)
        child.terminate()
        time.sleep(KILL_AFTER_SECONDS)
        child.kill()

    threading.Thread(target=end_with_parent, daemon=True).start()
    return child.wait()


if __name__ == "__main__":
    sys.exit(supervise(sys.argv[1:]))
