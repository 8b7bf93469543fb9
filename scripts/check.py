"""Run lint, types and all tests, after installing what they need. Arguments go to pytest."""

import os
import shutil
import sys
from ctypes.util import find_library

from _environment import PYTHON, install, run

_INSTALLERS = {
    "apt-get": [["update", "-qq"], ["install", "-y", "-qq", "--no-install-recommends", "ngspice", "libngspice0"]],
    "dnf": [["install", "-y", "ngspice", "libngspice"]],
    "pacman": [["-S", "--noconfirm", "ngspice"]],
    "brew": [["install", "ngspice", "libngspice"]],
    "choco": [["install", "-y", "ngspice"]],
}


def has_ngspice() -> bool:
    return any(shutil.which(name) for name in (os.environ.get("EMTP_BRIDGE_NGSPICE", ""), "ngspice_con", "ngspice"))


def install_ngspice() -> None:
    if manager := next(filter(shutil.which, _INSTALLERS), None):
        sudo = ["sudo"] if sys.platform == "linux" and manager != "brew" and os.geteuid() else []
        for arguments in _INSTALLERS[manager]:
            run(*sudo, manager, *arguments)
    if not has_ngspice():
        sys.exit("The tests need ngspice. Put it on PATH, or set EMTP_BRIDGE_NGSPICE to its path.")


if not has_ngspice() or (sys.platform == "linux" and not find_library("ngspice")):  # PySpice needs the library.
    install_ngspice()
install("dev", "pypl4")  # It asks for an old numpy, and works with ours.
run(PYTHON, "-m", "ruff", "check", ".")
run(PYTHON, "-m", "ruff", "format", "--check", ".")
run(PYTHON, "-m", "mypy")
# The tests start the command often, and writing bytecode may be turned off.
run(PYTHON, "-m", "compileall", "-q", "emtp_bridge")
run(PYTHON, "-m", "pytest", "-q", "-n", "auto", *sys.argv[1:])
