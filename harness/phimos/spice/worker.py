"""The worker process: runs arrive pickled on standard input, and results leave on its output."""

import os
import pickle
import signal
import sys
import threading
import time
from typing import NoReturn

from phimos.spice.session import Session


def _follow_parent(parent: int) -> NoReturn:
    """End with the parent, even if that is killed while ngspice is busy."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def main(parent: str, library: str, osdi: str) -> NoReturn:
    """Serve runs until the parent closes the pipe."""
    # ngspice and compiled models print too, which must not reach the stream of results.
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    threading.Thread(target=_follow_parent, args=(int(parent),), daemon=True).start()
    session = Session(library, osdi)
    while True:
        try:
            run = pickle.load(sys.stdin.buffer)
        except EOFError:
            os._exit(0)
        # Left unhandled, the alarm ends the process wherever ngspice is stuck.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, run.time_limit_s)
        result = session.run(run)
        signal.setitimer(signal.ITIMER_REAL, 0)
        pickle.dump(result, results)
        results.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
