"""Fresh reference cases: `python3 scripts/make_cases.py SEED COUNT [KIND] > DIR/fresh.jsonl`.

tests/data/README.md says how to check the crate against them.
"""

import argparse
import json

import numpy as np
from stored_cases import KINDS, case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("kind", nargs="?", choices=KINDS, help="default: each in turn")
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    for index in range(arguments.count):
        kind, made = arguments.kind or KINDS[index % len(KINDS)], None
        while not made:
            made = case(rng, kind)
        print(json.dumps(made, allow_nan=False))


if __name__ == "__main__":
    main()
