"""Run every benchmark, or those named, each beside its baseline. Needs ngspice."""

import os
import subprocess
import sys
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

PATHS = {path.stem.removeprefix("bench_"): path for path in sorted(Path(__file__).parent.glob("bench_*.py"))}
if unknown := set(sys.argv[1:]) - PATHS.keys():
    sys.exit(f"There is no benchmark {min(unknown)!r}. Choose from {', '.join(PATHS)}.")
for name in sys.argv[1:] or PATHS:
    print(f"\n{name}", flush=True)
    # Each has a process of its own: a child's highest memory begins at its parent's.
    subprocess.run([sys.executable, PATHS[name]], check=True)
