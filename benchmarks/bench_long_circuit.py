"""Whole commands on the long circuit with no fit cached, beside the built-in engine; and small studies in a process
that is already loaded.
"""

import os
import warnings
from functools import partial
from tempfile import TemporaryDirectory

from _timing import CASES, best_of, whole_command

import emtp_bridge as eb

LONG = CASES / "long-energisation" / "study.toml"
SIZES = CASES.parents[2] / "shared" / "faults" / "sizes"


def cold(name: str, *arguments: object) -> None:
    def once() -> str:
        with TemporaryDirectory() as cache:
            return whole_command(["-m", "emtp_bridge", *map(str, arguments)], os.environ | {"EMTP_BRIDGE_CACHE": cache})

    seconds, memory = best_of(2, once)
    print(f"  {name}: {seconds:.1f} s{memory}", flush=True)


whole_command(
    ["-m", "emtp_bridge", "run", str(CASES / "crossbonded-slow" / "study.toml"), "--engine", "emt"]
)  # Compiles.
cold("run", "run", LONG)
cold("baseline: run --engine builtin", "run", LONG, "--engine", "builtin")
for target in ("ngspice", "atp", "fitulm"):
    cold(f"export --to {target}", "export", LONG, "--to", target)

if not SIZES.exists():
    print("  the other studies are left out, since the reference material is not beside this checkout")
    raise SystemExit
for name in ("joint-fault-100ms", "energise-without-limiters", "siphon"):
    cold(name, "run", SIZES / f"{name}.toml")
warnings.simplefilter("ignore", eb.StudyWarning)
for name, engines in (("feeder-48-arresters", ("emt", "auto", "builtin")), ("critical-current", ("emt", "auto"))):
    study = eb.load_study(SIZES / f"{name}.toml")
    times = (best_of(3, partial(eb.run, study, engine=engine))[0] for engine in engines)
    print(f"  {name}, loaded: " + ", ".join(f"{e} {t:.3g} s" for e, t in zip(engines, times, strict=True)), flush=True)
