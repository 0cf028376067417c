"""Fresh reference cases: `python3 scripts/make_cases.py SEED COUNT [KIND] > DIR/fresh.jsonl`.

tests/data/README.md says how to check the crate against them.
"""

import argparse
import json

import decimal_cases
import numpy as np
import stored_cases

KINDS = ("decimal", *stored_cases.KINDS)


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
            typed = kind == "decimal"
            made = decimal_cases.case(rng) if typed else stored_cases.case(rng, kind)
        print(json.dumps(made))


if __name__ == "__main__":
    main()
