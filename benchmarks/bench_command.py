"""The whole command, beside the time that Python takes to import numpy and scipy. Memory needs Linux or macOS."""

import os
import sys
from subprocess import DEVNULL, Popen
from tempfile import TemporaryDirectory

from _timing import CASES, EXAMPLES, best_of


def once(arguments: list[str]) -> str:
    with TemporaryDirectory() as folder:  # A fresh one, or a sweep would resume from its checkpoint.
        process = Popen([sys.executable, *arguments], cwd=folder, stdout=DEVNULL, stderr=DEVNULL)
        if not hasattr(os, "wait4"):
            assert process.wait() == 0, arguments
            return ""
        _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, arguments
    return f", {usage.ru_maxrss / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB"


def measure(name: str, *arguments: object) -> None:
    seconds, memory = best_of(3, lambda: once(list(map(str, arguments))))
    print(f"  {name}: {seconds:.2f} s{memory}", flush=True)


COMMAND, SURGE = ("-m", "emtp_bridge"), CASES / "crossbonded-surge" / "study.toml"
measure("import numpy and scipy", "-c", "import numpy, scipy.linalg, scipy.special")
measure("--help", *COMMAND, "--help")
measure("check crossbonded_cable", *COMMAND, "check", EXAMPLES / "crossbonded_cable.toml")
for engine in ("ngspice", "builtin"):
    measure(f"crossbonded-surge, {engine}", *COMMAND, "run", SURGE, "--engine", engine)
for study in sorted(EXAMPLES.glob("*.toml")):
    measure(study.stem, *COMMAND, "run", study)
