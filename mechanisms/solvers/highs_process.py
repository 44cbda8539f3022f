"""A program that answers pickled problems with HiGHS, until its input ends.

HiGHS holds off Ctrl-C while it runs, and prints from C. A process of its own can be killed, and has
no standard output to spoil. Each answer comes with the processor seconds spent on solving so far.
"""

import os
import pickle
import time
from queue import SimpleQueue
from threading import Thread
from typing import Any


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    problems: SimpleQueue[dict[str, Any]] = SimpleQueue()
    answer: Any = None  # the first answer only says that SciPy is loaded
    from scipy.optimize import milp

    Thread(target=listen, args=[problems], daemon=True).start()
    start = time.process_time()
    while True:
        pickle.dump((answer, time.process_time() - start), answers)
        answers.flush()
        result = milp(**problems.get())
        answer = result.status, result.message, result.x


def listen(problems: SimpleQueue[dict[str, Any]]) -> None:
    """The input ends when the parent does, however it died. Then stop, even during a solve.

    Before SciPy 1.15 no thread runs during a solve, so the process lasts until that one ends.
    """
    # Not `sys.stdin`, whose lock would hold up the exit if the main thread raised.
    source = os.fdopen(os.dup(0), "rb")
    try:
        while True:
            problems.put(pickle.load(source))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
