"""How long `lzab prove` takes, as the CPU time of the whole command."""

import resource
import subprocess
import sys

from benchmarks.figures import Figure, report


def cpu_s(area):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "lzab", "prove", area], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def figures():
    yield Figure("`lzab prove demo`", cpu_s("demo"), " s", 5)
    yield Figure("`lzab prove regional`", cpu_s("regional"), " s", 60)
    small, large = cpu_s("chain:10"), cpu_s("chain:100")
    baseline = f"{small:.1f} s and {large:.1f} s"
    yield Figure("`lzab prove chain:100`, against `chain:10`", large / small, "x", 12, baseline)


if __name__ == "__main__":
    sys.exit(report(figures()))
