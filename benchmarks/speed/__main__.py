"""python -m benchmarks.speed [PART ...]

PARTS names the parts. Exits with status 1 if a ratio misses its target. The crowds are simulated,
and all traffic stays on loopback.
"""

import os
import sys

from benchmarks.speed import ingestion, reading, runs, stalls
from benchmarks.speed.ratio import Ratio
from tests.support.postgresql import PostgreSQL


def frame(_postgresql):
    from benchmarks.aggregate import frame_races

    for race in frame_races():
        figures = f"{race.seconds:.3f} s, crowd-kit's MajorityVote {race.baseline:.3f} s"
        yield Ratio(race.work, figures, race.speedup, at_least=race.target)


PARTS = {
    "single": ingestion.single,
    "batches": ingestion.batches,
    "frame": frame,
    "run": runs.against_copy,
    "scale": runs.at_ten_million,
    "label": reading.one_label,
    "small": reading.small_projects,
    "ids": stalls.repeated_ids,
    "stalls": stalls.stalls,
}

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}, Python {sys.version.split()[0]}")
    met = True
    with PostgreSQL(shared_buffers="1GB", max_wal_size="4GB") as postgresql:
        for name in sys.argv[1:] or PARTS:
            for ratio in PARTS[name](postgresql):
                print(ratio, flush=True)
                met &= ratio.is_met
    sys.exit(0 if met else 1)
