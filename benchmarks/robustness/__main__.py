"""Run the parts named, or all of them. Each prints its worst cases first."""

import argparse

from robust_fe.estimators import METHODS
from robustness.catalogue import SETS
from robustness.parts import PARTS, Run, show

if __name__ == "__main__":
    parser = argparse.ArgumentParser("robustness", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--draws", type=int, default=60, help="of each design (default: 60)")
    parser.add_argument("--seed", type=int, default=0, help="another gives other designs too")
    parser.add_argument(
        "--methods",
        nargs="+",
        choices=METHODS,
        default=["adaptive", "pairwise_mm"],
        metavar="METHOD",
        help="compared by grid, search, hard_designs, least_breaking, clean, paper_cells and "
        "real_stability; the first orders the tables (default: adaptive pairwise_mm)",
    )
    parser.add_argument(
        "--panels",
        nargs="+",
        choices=SETS,
        default=["given", "other"],  # the unseen ones stay so until they are asked for
        help="the sets of real panels for real_stability (default: given other)",
    )
    parser.add_argument("--jobs", type=int, default=-1, help="processes (default: one a core)")
    options = parser.parse_args()
    if not set(options.parts) <= set(PARTS):
        parser.error(f"choose parts from {', '.join(PARTS)}")
    if options.draws < 1:
        parser.error("--draws must be at least 1")
    methods, panels = (list(dict.fromkeys(names)) for names in (options.methods, options.panels))
    run = Run(options.draws, options.seed, methods, panels, options.jobs)
    for name in options.parts or PARTS:
        print(f"\n## {name}\n", flush=True)
        show(PARTS[name](run))
