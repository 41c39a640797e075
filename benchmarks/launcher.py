"""Run a command, and report its time and memory as JSON on standard error.

On Linux the peak memory of a process starts at that of its parent. So `measure.py` does not start
commands itself, but through this script, which stays small.

Usage: python launcher.py TIME_LIMIT COMMAND...
"""

import json
import os
import signal
import sys
import time


def main() -> None:
    time_limit, *command = sys.argv[1:]
    no_errors = os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0
    started = time.perf_counter()
    pid = os.posix_spawnp(command[0], command, os.environ, file_actions=[no_errors])
    signal.signal(signal.SIGALRM, lambda *_: os.kill(pid, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(time_limit))
    _, status, usage = os.wait4(pid, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    report = {
        "status": os.waitstatus_to_exitcode(status),
        "seconds": time.perf_counter() - started,
        "peak_mb": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
    }
    print(json.dumps(report), file=sys.stderr)


if __name__ == "__main__":
    main()
