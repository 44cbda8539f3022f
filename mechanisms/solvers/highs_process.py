"""A program that answers pickled problems with HiGHS, until its input ends.

HiGHS holds off Ctrl-C while it runs, and prints from C. A process of its own can be killed, and has
no standard output to spoil.
"""

import os
import pickle
import sys
from typing import Any


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    answer: Any = None  # which says that SciPy is loaded
    from scipy.optimize import milp

    while True:
        pickle.dump(answer, answers)
        answers.flush()
        result = milp(**pickle.load(sys.stdin.buffer))
        answer = result.status, result.message, result.x


if __name__ == "__main__":
    main()
