"""How fast `demur aggregate` and `demur.aggregate` are, and how much memory the readers take.

    python -m benchmarks.aggregate [process] [frame] [ids] [memory] [gzip] [--cpu]

--cpu counts processor time, which a busy machine disturbs less. Exits with status 1 if a figure
misses its target. The crowds are simulated.
"""

import argparse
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
# How many times as fast as crowd-kit Demur must be.
FRAME_TARGET, PROCESS_TARGET = 2, 3

PEER_SCRIPT = """
import sys
import pandas as pd
from crowdkit.aggregation import MajorityVote
MajorityVote().fit_predict(pd.read_csv(sys.argv[1]).dropna()).to_csv(sys.stdout)
"""
STREAM_SCRIPT = """
import sys
from demur.formats.options import ReadOptions
from demur.formats.readings import stream_file
with open(sys.argv[1], "rb") as file, stream_file(file, "rows.csv", ReadOptions()) as (reading, _):
    for chunk in reading:
        chunk.batch
"""
# Linux starts a child's peak at its parent's, so a small parent does the measuring.
MEASURE_SCRIPT = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss, status)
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


def with_long_ids(frame):
    return frame.assign(task="image-" + frame.task + ".jpg")


def as_numbers(frame):
    return frame.apply(lambda column: column.factorize()[0]).where(frame.notna())


def fastest(works, clock, rounds=3 * REPEATS):
    """The least time of each. They go in turn, so that a busy spell slows all alike."""

    def timed(work):
        start = clock()
        work()
        return clock() - start

    return np.min([list(map(timed, works)) for _ in range(rounds)], axis=0)


def races(frame, methods, what, clock):
    """`demur.aggregate` against MajorityVote, each from a pandas frame to labels in pandas.

    crowd-kit has no skips and takes one question, so it gets each microtask's definitive answers
    as a frame of their own, made before its clock starts.
    """
    from crowdkit.aggregation import MajorityVote

    columns = frame.columns[2:]
    theirs = [frame[["task", "worker"]].assign(label=frame[name]).dropna() for name in columns]
    peer = [lambda: [MajorityVote().fit_predict(answers) for answers in theirs]]
    ours = [lambda m=m: demur.aggregate(frame, method=m).to_pandas() for m in methods]
    baseline, *times = fastest(peer + ours, clock)
    for method, seconds in zip(methods, times, strict=True):
        yield Race(f"{method}, {what}, data frame", seconds, baseline, FRAME_TARGET)


def frame_races(clock=time.perf_counter):
    yield from races(crowd_frame(MILLION, 1), ["majority"], "1 microtask", clock)
    yield from races(crowd_frame(MILLION, 3), ["majority", "adaptive"], "3 microtasks", clock)


class Bench(NamedTuple):
    folder: Path
    cpu: bool

    @property
    def clock(self):
        return time.process_time if self.cpu else time.perf_counter

    def measure(self, *arguments, status=0):
        """The seconds and the peak megabytes of a Python process."""
        command = [sys.executable, "-c", MEASURE_SCRIPT, sys.executable, *map(str, arguments)]
        # Compiling crowd-kit's imports on every run would flatter us, so bytecode is kept.
        cached = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(self.folder)}
        done = subprocess.run(
            command, capture_output=True, text=True, check=True, env=os.environ | cached
        )
        wall, cpu, peak, exited = map(float, done.stdout.split())
        if exited != status:
            raise SystemExit(f"The process exited with status {exited:.0f}:\n{done.stderr}")
        return cpu if self.cpu else wall, peak / (2**20 if sys.platform == "darwin" else 2**10)

    def best(self, *arguments):
        return min(self.measure(*arguments) for _ in range(REPEATS))

    def crowd_file(self, rows):
        path = self.folder / f"{rows}.csv"
        if not path.exists():
            crowd_frame(rows, 1).to_csv(path, index=False)
        return path


def aggregating(path):
    return "-m", "demur", "aggregate", path, "--method", "majority"


def report(race):
    print(
        f"{race.work}: {race.seconds:.3f} s against crowd-kit's {race.baseline:.3f} s, "
        f"{race.speedup:.1f} times as fast (target {race.target})"
    )
    return race.speedup >= race.target


def process(bench):
    path = bench.crowd_file(MILLION)
    # In turn, so that a busy spell slows both alike.
    commands = aggregating(path), ("-c", PEER_SCRIPT, path)
    rounds = [[bench.measure(*command)[0] for command in commands] for _ in range(2 * REPEATS)]
    ours, theirs = np.min(rounds, axis=0)
    return report(Race("majority, CSV, whole process", ours, theirs, PROCESS_TARGET))


def frame(bench):
    return min(map(report, frame_races(bench.clock)))


def ids(bench):
    """The same race with other kinds of id, which change both sides' times."""
    short = crowd_frame(MILLION, 1)
    kinds = {"long ids": with_long_ids(short), "numbers": as_numbers(short)}
    found = [
        race for what, f in kinds.items() for race in races(f, ["majority"], what, bench.clock)
    ]
    return min(map(report, found))


def memory(bench):
    small, large = bench.crowd_file(MILLION), bench.crowd_file(10 * MILLION)
    commands = {"streaming": lambda path: ("-c", STREAM_SCRIPT, path), "aggregate": aggregating}
    met = True
    for name, command in commands.items():
        (short, low), (long, high) = bench.best(*command(small)), bench.measure(*command(large))
        print(
            f"{name}: 1 million rows in {short:.1f} s and {low:.0f} MB, 10 million in "
            f"{long:.1f} s and {high:.0f} MB, {long / short:.1f} times as long"
        )
        met &= high < 1_000 and (name != "streaming" or long <= 12 * short)
    return met


def oversized_gzip(bench):
    """Twice the limit as gzip writes it, and eight times in members that each look harmless."""
    rows = b"t1,w1,yes\n" * MILLION
    copies = limits.IMPORT_BYTES // len(rows)
    stated, hidden = bench.folder / "stated.csv.gz", bench.folder / "hidden.csv.gz"
    with gzip.open(stated, "wb", compresslevel=6) as file:
        file.writelines([rows] * (2 * copies))
    hidden.write_bytes(gzip.compress(rows) * (8 * copies))
    baseline, _ = bench.best(*aggregating(bench.crowd_file(MILLION)))
    met = True
    for name, path in (("2 GB", stated), ("8 GB that hides its size", hidden)):
        seconds, peak = bench.measure(*aggregating(path), status=2)
        print(
            f"gzip of {name}: refused in {seconds:.1f} s and {peak:.0f} MB, "
            f"{seconds / baseline:.1f} times as long as labelling a million rows"
        )
        met &= peak < 1_000 and seconds < 5 * baseline
    return met


PARTS = {"process": process, "frame": frame, "ids": ids, "memory": memory, "gzip": oversized_gzip}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--cpu", action="store_true", help="count processor time")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()}")
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, pandas {pd.__version__}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.cpu)
        results = [PARTS[name](bench) for name in arguments.parts or PARTS]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
