"""Every speed target beside its baseline: python -m benchmarks [PART...]

Run it on an idle machine with pseudo-terminals. It exits with 1 if a target is missed.
"""

import os
import platform
import subprocess
import sys

from benchmarks.figures import HEADING

PARTS = (
    "polling",
    "reaction",
    "pushed_events",
    "logic",
    "guard",
    "desk",
    "editor",
    "server",
    "start",
    "proof",
)


def main(parts):
    if unknown := [part for part in parts if part not in PARTS]:
        print(f"there is no part {unknown[0]}, only {', '.join(PARTS)}", file=sys.stderr)
        return 2
    print(
        f"Python {platform.python_version()} on {os.cpu_count()} processors,"
        f" load average {os.getloadavg()[0]:.1f}\n\n{HEADING}",
        flush=True,
    )
    # Each part gets a process of its own, so that none inherits another's heap or threads.
    codes = [subprocess.call([sys.executable, "-m", f"benchmarks.{p}"]) for p in parts or PARTS]
    return int(any(codes))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
