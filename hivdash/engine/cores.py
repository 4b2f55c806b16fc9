"""How many cores this process may use."""

import contextlib
import math
import os
from pathlib import Path

_MOST_CORES = 16


def usable_cores(cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota(cgroups) or _MOST_CORES, _MOST_CORES)


def _quota(cgroups: Path) -> int | None:
    """A container's share of the processor, rounded up. "max" or -1 in its file means none."""
    version_2 = ["cpu.max"]
    version_1 = [
        [f"{controller}/cpu.cfs_quota_us", f"{controller}/cpu.cfs_period_us"]
        for controller in ("cpu", "cpu,cpuacct")
    ]
    for names in (version_2, *version_1):
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join((cgroups / n).read_text() for n in names).split())
            if quota > 0 and period > 0:
                return math.ceil(quota / period)
    return None
