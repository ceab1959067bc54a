"""The routing benchmark. $PEER_PYTHON names a Python that has VRPSolverEasy 0.1.3, if this one has not."""

import sys

from benchmarks import harness
from benchmarks.routing import plan, report, worker

BENCHMARK = harness.Benchmark(
    "routing", plan.plan, worker.measure, report.TABLES, report.reference, report.draw_profile
)

if __name__ == "__main__":
    sys.exit(harness.main(BENCHMARK))
