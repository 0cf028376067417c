#!/usr/bin/env python3
"""Modelled Cortex-M4 cycles for the marked parts of a firmware image.

The firmware brackets each piece of work with calls to two functions that are never inlined and
whose names end in `cycles_start` and `cycles_stop`. QEMU traces what runs, and each instruction is
priced by the timings of the Cortex-M4 Technical Reference Manual, with no wait states:

    most instructions 1     load or store 2, or 1 after another     multiple, push, pop 1 + words
    taken branch +2         integer division 7                      VDIV, VSQRT 14
    VMLA, VFMA and kin 3    a float result used at once +1

It is a model, not a board: it ignores flash wait states, IT folding, and integer work that
overlaps a division. The last line is "pieces mean-instructions mean-cycles worst-cycles".
"""

import argparse
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

CONDITION = r"(eq|ne|cs|cc|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
KINDS = [
    ("float division", r"vdiv|vsqrt", 14),
    ("multiply-add", r"vn?ml[as]|vfn?m[as]", 3),
    ("float arithmetic", r"vadd|vsub|vn?mul|vcvt", 1),
    ("multiple", r"v?(ldm|stm)(ia|db)?|v?push|v?pop", 1),
    ("load or store", r"ldrd|strd", 3),
    ("load or store", r"v?ldr(s?[bh])?|v?str[bh]?|tb[bh]", 2),
    ("integer division", r"[su]div", 7),
]
TAKEN_BRANCH = 2
FUNCTIONS_SHOWN = 25


class Instruction(NamedTuple):
    function: str
    address: int
    size: int
    kind: str
    cycles: int
    operands: list[str]


# Instructions that run in a row. QEMU logs each block once, and then only its entries.
Block = list[Instruction]
# How often each block followed each other one, by their places in a list of blocks.
Piece = Counter[tuple[int, int]]


class Charge(NamedTuple):
    function: str
    kind: str
    cycles: int


def words(registers: str) -> int:
    spans = re.findall(r"([a-z]+)(\d*)(?:-[a-z](\d+))?", registers)
    return sum(
        (int(z) - int(a) + 1 if z else 1) * (2 if r == "d" else 1) for r, a, z in spans
    )


@cache
def classify(mnemonic: str) -> tuple[str, int]:
    for kind, pattern, cycles in KINDS:
        if re.fullmatch(f"({pattern}){CONDITION}", mnemonic):
            return kind, cycles
    return "other", 1


def without_generics(name: str) -> str:
    """Drops each list of generic arguments, and keeps the brackets of `<Type as Trait>`."""
    while (shorter := re.sub(r"(?<=\w)(::)?<[^<>]*>", "", name)) != name:
        name = shorter
    return name


def disassemble(image: str) -> dict[int, Instruction]:
    listing = subprocess.check_output(
        ["arm-none-eabi-objdump", "-dC", image], text=True
    )
    code, function = {}, ""
    for line in listing.splitlines():
        if label := re.fullmatch(r"[0-9a-f]+ <(.*)>:", line):
            function = without_generics(label[1])
        elif row := re.match(
            r"\s*([0-9a-f]+):\t([0-9a-f ]+)\t([a-z]+)\S*\s*([^@;]*)", line
        ):
            kind, cycles = classify(row[3])
            if kind == "multiple":
                cycles += words(row[4][row[4].index("{") :])
            address, size = int(row[1], 16), len(row[2].replace(" ", "")) // 2
            operands = re.findall(r"\bs\d+\b", row[4])
            code[address] = Instruction(function, address, size, kind, cycles, operands)
    return code


def trace(emulator: list[str], image: str) -> Iterator[bytes]:
    """The lines of QEMU's log, as it writes them."""
    reader, writer = os.pipe()
    logging = ["-d", "in_asm,exec,nochain", "-D", f"/dev/fd/{writer}"]
    command = [*emulator, *logging, "-kernel", image]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[writer]) as qemu:
        os.close(writer)
        with open(reader, "rb") as log:
            yield from log
    if qemu.returncode:
        sys.exit(f"{image} failed in QEMU, with status {qemu.returncode}")


def split(
    log: Iterable[bytes], code: dict[int, Instruction]
) -> tuple[list[Block], list[Piece]]:
    """The blocks in a log, and the path through them from each start to its stop."""
    blocks: list[Block] = []
    pieces: list[Piece] = []
    places: dict[bytes, int] = {}
    markers: dict[int, str] = {}
    path: list[int] = []
    for line in log:
        place = places.get(line)
        if place is None:
            if line.startswith(b"IN:"):
                blocks.append([])
            elif line.startswith(b"0x"):
                blocks[-1].append(code[int(line[: line.index(b":")], 16)])
            if not line.startswith(b"Trace"):
                continue
            if not blocks[-1] or blocks[-1][0].address != int(line.split(b"/")[1], 16):
                sys.exit(
                    "QEMU's log does not list a block's instructions before running it"
                )
            place = places[line] = len(blocks) - 1
            if marker := re.search(r"cycles_(start|stop)$", blocks[place][0].function):
                markers[place] = marker[1]
        path.append(place)
        if place in markers:
            if markers[place] == "stop" and markers.get(path[0]) == "start":
                pieces.append(Counter(pairwise(path)))
            path = [place]
    return blocks, pieces


def charges(before: Block, block: Block) -> Iterator[Charge]:
    """The cost of the way from one block into the next, and of that one. Markers are free."""
    last = before[-1]
    if block[0].address != last.address + last.size and not last.function.endswith(
        "cycles_start"
    ):
        yield Charge(last.function, "taken branch", TAKEN_BRANCH)
    if block[0].function.endswith("cycles_stop"):
        return
    for this in block:
        cycles = this.cycles - (this.kind == last.kind == "load or store")
        if last.kind in ("float arithmetic", "multiply-add"):
            cycles += last.operands[0] in this.operands[this.kind != "load or store" :]
        yield Charge(this.function, this.kind, cycles)
        last = this


def print_profile(counts: Counter[Charge], pieces: int) -> None:
    by_kind: Counter[str] = Counter()
    by_function: Counter[str] = Counter()
    for charge, count in counts.items():
        by_kind[charge.kind] += count * charge.cycles
        by_function[charge.function] += count * charge.cycles
    for name, cycles in by_kind.most_common() + by_function.most_common(
        FUNCTIONS_SHOWN
    ):
        print(f"{cycles // pieces:8} {cycles / by_kind.total():4.0%}  {name}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--profile", action="store_true", help="split by kind and by function"
    )
    parser.add_argument(
        "--each", action="store_true", help="list the cycles of every piece"
    )
    parser.add_argument("image")
    parser.add_argument(
        "emulator", nargs=argparse.REMAINDER, help="QEMU and its arguments"
    )
    options = parser.parse_args()
    if not options.emulator:
        parser.error("give the command that starts QEMU, without -kernel")

    blocks, pieces = split(
        trace(options.emulator, options.image), disassemble(options.image)
    )
    if not pieces:
        sys.exit("the image never called cycles_start and then cycles_stop")
    moves: Piece = Counter()
    for piece in pieces:
        moves.update(piece)
    counts: Counter[Charge] = Counter()
    prices: Piece = Counter()
    for (before, block), count in moves.items():
        for charge in charges(blocks[before], blocks[block]):
            counts[charge] += count
            prices[before, block] += charge.cycles
    cycles = [
        sum(prices[move] * count for move, count in piece.items()) for piece in pieces
    ]
    instructions = sum(
        count for charge, count in counts.items() if charge.kind != "taken branch"
    )

    if options.profile:
        print_profile(counts, len(pieces))
    if options.each:
        print("each", *cycles)
    print(
        len(pieces),
        instructions // len(pieces),
        sum(cycles) // len(pieces),
        max(cycles),
    )


if __name__ == "__main__":
    main()
