"""emt beside the built-in engine on seeded random networks: their times, and how far they differ."""

import sys
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from _timing import CASES, best_of

import emtp_bridge as eb

sys.path.insert(0, str(CASES.parent))
from random_networks import misses, random_study

warnings.simplefilter("ignore", eb.StudyWarning)
SEEDS = range(*map(int, sys.argv[1:] or ["40"]))

worst, times = [], []
for seed in SEEDS:
    study = random_study(seed)
    (our_time, ours), (their_time, theirs) = (best_of(1, partial(eb.run, study, engine=e)) for e in ("emt", "builtin"))
    worst.append(found := misses(ours.transient, theirs.transient, study.transient.probes))
    times.append((our_time, their_time))
    if max(found) > 0.01:  # Which of the two is off shows when the built-in engine takes more steps.
        finer = replace(study.transient, time_step=theirs.transient.time_step / 2)
        again = eb.run(replace(study, transient=finer), engine="builtin").transient
        after = misses(ours.transient, again, study.transient.probes)
        warned = " and ".join(name for name, run in (("emt", ours), ("builtin", theirs)) if run.warnings) or "neither"
        print(
            f"  seed {seed}: {max(found):.2%}, and {max(after):.2%} at half the built-in step; {warned} warned",
            flush=True,
        )
within = [one for one in worst if max(one) <= 0.01]
print(
    f"  {len(within)} of {len(worst)} agree within 1 %; medians {np.median(worst, axis=0)[0]:.2%} in peak and "
    f"{np.median(worst, axis=0)[1]:.2%} RMS; {np.sum(times, axis=0)[0]:.0f} s against {np.sum(times, axis=0)[1]:.0f} s"
)
