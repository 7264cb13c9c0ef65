"""How fast `demur aggregate` and `demur.aggregate` are, and how much memory the readers take.

    python -m benchmarks.aggregate [process] [frame] [memory] [gzip]

Exits with status 1 if a figure misses its target. The crowds are simulated.
"""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import demur
from demur.core import limits
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate

MILLION = 1_000_000
PER_TASK = 10
REPEATS = 3

PEER_SCRIPT = """
import sys
import pandas as pd
from crowdkit.aggregation import MajorityVote
MajorityVote().fit_predict(pd.read_csv(sys.argv[1]).dropna()).to_csv(sys.stdout)
"""
STREAM_SCRIPT = """
import sys
from demur.formats.reading import Reading, ReadOptions
with open(sys.argv[1], "rb") as file, Reading(file, "rows.csv", ReadOptions()) as reading:
    for _ in reading:
        pass
"""
# Linux starts a child's peak at its parent's, so a small parent does the measuring.
MEASURE_SCRIPT = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, status)
"""


class Race(NamedTuple):
    work: str
    seconds: float
    baseline: float
    target: float

    @property
    def speedup(self):
        return self.baseline / self.seconds


def crowd_frame(responses, microtasks):
    """Text ids, and a column of yes, no or nothing for each microtask, in shuffled rows."""
    crowd = SimulatedCrowd(m=0.2, mu=0.8, alpha=0.1, workers=1_000)
    scheme = numbered_scheme(2**microtasks)
    made = simulate(scheme, crowd, responses // PER_TASK, PER_TASK).responses
    made = made.rows(np.random.default_rng(0).permutation(len(made)))
    words = np.array(["no", "yes", None])
    names = ["label"] if microtasks == 1 else [microtask.id for microtask in scheme.microtasks]
    return pd.DataFrame(
        {
            "task": np.array(made.task_ids, dtype=object)[made.task],
            "worker": np.array(made.worker_ids, dtype=object)[made.worker],
            **{name: words[column] for name, column in zip(names, made.answers.T, strict=True)},
        }
    )


def fastest(work, clock=time.perf_counter):
    times = []
    for _ in range(REPEATS):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def frame_races(responses=MILLION, clock=time.perf_counter):
    """`demur.aggregate` against MajorityVote, each from a pandas frame to labels in pandas.

    crowd-kit has no skips and takes one question, so it gets each microtask's definitive answers
    as a frame of their own, made before its clock starts.
    """
    from crowdkit.aggregation import MajorityVote

    for microtasks, methods in ((1, ["majority"]), (3, ["majority", "adaptive"])):
        frame = crowd_frame(responses, microtasks)
        theirs = [
            frame[["task", "worker"]].assign(label=frame[name]).dropna()
            for name in frame.columns[2:]
        ]
        baseline = fastest(lambda t=theirs: [MajorityVote().fit_predict(f) for f in t], clock)
        for method in methods:
            seconds = fastest(
                lambda f=frame, m=method: demur.aggregate(f, method=m).to_pandas(), clock
            )
            asked = "1 microtask" if microtasks == 1 else f"{microtasks} microtasks"
            yield Race(f"{method}, {asked}, data frame", seconds, baseline, 5)


def measured(*arguments, status=0):
    """The seconds and the peak megabytes of a Python process."""
    command = [sys.executable, "-c", MEASURE_SCRIPT, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    seconds, peak, exited = map(float, done.stdout.split())
    if exited != status:
        raise SystemExit(f"The process exited with status {exited:.0f}:\n{done.stderr}")
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def aggregating(path):
    return "-m", "demur", "aggregate", path, "--method", "majority"


def crowd_file(folder, rows):
    path = folder / f"{rows}.csv"
    if not path.exists():
        crowd_frame(rows, 1).to_csv(path, index=False)
    return path


def report(race):
    print(
        f"{race.work}: {race.seconds:.3f} s against crowd-kit's {race.baseline:.3f} s, "
        f"{race.speedup:.1f} times as fast (target {race.target})"
    )
    return race.speedup >= race.target


def process(folder):
    path = crowd_file(folder, MILLION)
    ours = min(measured(*aggregating(path))[0] for _ in range(REPEATS))
    theirs = min(measured("-c", PEER_SCRIPT, path)[0] for _ in range(REPEATS))
    return report(Race("majority, CSV, whole process", ours, theirs, 3))


def frame(_):
    return min(map(report, frame_races()))


def memory(folder):
    paths = [crowd_file(folder, rows) for rows in (MILLION, 10 * MILLION)]
    commands = {"streaming": lambda path: ("-c", STREAM_SCRIPT, path), "aggregate": aggregating}
    met = True
    for name, command in commands.items():
        (short, low), (long, high) = (measured(*command(path)) for path in paths)
        print(
            f"{name}: 1 million rows in {short:.1f} s and {low:.0f} MB, 10 million in "
            f"{long:.1f} s and {high:.0f} MB, {long / short:.1f} times as long"
        )
        met &= high < 1_000 and (name != "streaming" or long <= 12 * short)
    return met


def oversized_gzip(folder):
    """Eight times the limit, in members that each state a harmless size."""
    path, member = folder / "large.csv.gz", b"t1,w1,yes\n" * MILLION
    path.write_bytes(gzip.compress(member) * (8 * limits.IMPORT_BYTES // len(member)))
    seconds, peak = measured(*aggregating(path), status=2)
    baseline, _ = measured(*aggregating(crowd_file(folder, MILLION)))
    print(
        f"gzip of 8 GB: refused in {seconds:.1f} s and {peak:.0f} MB, "
        f"{seconds / baseline:.1f} times as long as labelling a million rows"
    )
    return peak < 1_000


PARTS = {"process": process, "frame": frame, "memory": memory, "gzip": oversized_gzip}

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, pandas {pd.__version__}")
    with tempfile.TemporaryDirectory() as scratch:
        results = [PARTS[name](Path(scratch)) for name in sys.argv[1:] or PARTS]
    sys.exit(0 if all(results) else 1)
