"""The fragility thesis' experiment in small: bidirectional, forward and semi-naive labelling.

    python examples/compare_labelling.py [CUSTOMERS]

All three prove the same optima, on stacks of height 2. They differ in the time that pricing takes.
"""

import sys

from colgen.problems import vrptw

# As in the thesis, every label carries its stacks, and exact labelling is left to do the work.
COMMON = {"lazy_resources": False, "heuristic_labelling": False, "elimination": False, "enumeration": False}
VARIANTS = {
    "bidirectional": vrptw.Options(loading="parity", **COMMON),
    "forward": vrptw.Options(loading="parity", direction="forward", **COMMON),
    "semi-naive": vrptw.Options(loading="semi-naive", **COMMON),
}


def main(customers=20):
    print(f"{'seed':>4}  {'labelling':<14}{'status':<9}{'objective':>10}{'pricing s':>11}{'total s':>9}")
    for seed in range(3):
        instance = vrptw.generate(
            seed, customers=int(customers), capacity=150, stack_height=2, windows="wide"
        )
        for name, options in VARIANTS.items():
            result = vrptw.solve(instance, options, time_limit=60)
            lines = result.statistics.plugins.items()
            pricing = sum(line.seconds for plugin, line in lines if "Labelling" in plugin)
            outcome = f"{result.status:<9}{result.objective:10}"
            print(f"{seed:4}  {name:<14}{outcome}{pricing:11.2f}{result.seconds:9.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
