"""The time and memory of a fit to 10,000 simulated responses, up to the limits on a scheme."""

import time
import tracemalloc

from benchmarks.accuracy.printing import table
from demur.core.data.scheme_spec import parse_scheme
from demur.core.methods.bayes import fit_bayes
from demur.core.simulation import SimulatedCrowd, simulate
from tests.support.crowds import bits, direct

REPEATED = {"classes": ["a", "b"], "microtasks": [{"id": i, "yes": ["a"]} for i in range(64)]}
# The scheme, and the number of known workers.
CASES = {
    "2 options": (direct(2), 100),
    "10 options, 2,000 workers": (direct(10), 2_000),
    "8 classes, 3 microtasks, anonymous": (bits(3), None),
    "256 classes, 8 microtasks, anonymous": (bits(8), None),
    "64 microtasks, 500 workers": (parse_scheme(REPEATED), 500),
    "4,096 options": (direct(4096), 100),
    "4,096 classes, 12 microtasks": (bits(12), 100),
}


def cost(scheme, workers):
    crowd = SimulatedCrowd(m=0.2, alpha=0.1, per_worker=True, workers=workers)
    responses = simulate(scheme, crowd, 2_000, 5).responses
    tracemalloc.start()
    fit_bayes(scheme, responses)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    start = time.process_time()
    fit_bayes(scheme, responses)
    return time.process_time() - start, round(peak / 2**20)


def report():
    costs = {name: cost(*case) for name, case in CASES.items()}
    least = costs["2 options"][0]
    rows = [
        [name, seconds, round(seconds / least), peak] for name, (seconds, peak) in costs.items()
    ]
    header = ["scheme", "processor seconds", "times the first", "peak MB"]
    table("A fit to 10,000 responses (simulated)", header, rows)
    return True
