"""The whole command, beside the time that Python takes to import numpy and scipy. Memory needs Linux or macOS."""

from _timing import CASES, EXAMPLES, best_of, whole_command


def measure(name: str, *arguments: object) -> None:
    seconds, memory = best_of(3, lambda: whole_command(list(map(str, arguments))))
    print(f"  {name}: {seconds:.2f} s{memory}", flush=True)


COMMAND, SURGE = ("-m", "emtp_bridge"), CASES / "crossbonded-surge" / "study.toml"
measure("import numpy and scipy", "-c", "import numpy, scipy.linalg, scipy.special")
measure("--help", *COMMAND, "--help")
measure("check crossbonded_cable", *COMMAND, "check", EXAMPLES / "crossbonded_cable.toml")
for engine in ("ngspice", "builtin"):
    measure(f"crossbonded-surge, {engine}", *COMMAND, "run", SURGE, "--engine", engine)
for study in sorted(EXAMPLES.glob("*.toml")):
    measure(study.stem, *COMMAND, "run", study)
