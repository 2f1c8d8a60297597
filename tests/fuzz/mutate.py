"""A mutation fuzzer: whatever a parser is given, it answers with a result or an InputError.

    python tests/fuzz/mutate.py mps --minutes 10

Each failing input is kept in the folder given with --keep.
"""

import argparse
import gzip
import random
import re
import shutil
import signal
import tempfile
import time
import traceback
import warnings
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

from molprep.api.load import load
from molprep.errors import InputError
from molprep.formats.results.points import read_points
from molprep.formats.text import decoding
from molprep.problem import model_hash

SEEDS = Path(__file__).parent / "seeds"
PARSERS = {
    "mps": ("free.mps", "fixed.mps", "pulp.mps", "lp_solve.mps", "special.mps"),
    "lp": ("sample.lp", "gurobi.lp", "copt.lp", "special.lp"),
    "vlp": ("sample.vlp",),
    "yaml": ("sample.yaml", "patterns.yaml"),
    "csv": (
        "coefficients.csv",
        "coefficients-sheet.csv",
        "coefficients-wide.csv",
        "points.csv",
        "points-bare.csv",
        "points.json",
    ),
}
SMALL_LIMITS = {"rows": 20_000, "columns": 20_000}
HANG_CPU_SECONDS = 5
VOCABULARY = r"""
    nan inf -inf 1e30 -1e30 1e999 9e19 1e-999 0 -0 -1 9e9 1D2 1_0 1,5 1.234 . e 99999999999999999999
    + - * ^ / : ; , < > = <= >= -> [ ] ( ) { } " ' \ # $ & *first ! ? | ~ % << --- null
    ROWS COLUMNS RHS RANGES BOUNDS ENDATA NAME OBJSENSE 'MARKER' N E UP FR SC SOS QUADOBJ
    S1 S2 :: <-> IF MAX ABS PWL GENCONS Pwl semi
    min st bounds end free bin gen Weight= p a o i j k c cone sep= variable !!python/none
"""
WORDS = [*VOCABULARY.split(), "", *" \t\n\r\f\0\x1b\x1c\ufeff\u2003\u2212\u00e9\u00b2\u0663\u017f"]


class Hang(Exception):
    pass


def mutated(data, rng):
    """Return ``data`` after a few random edits of bytes, words or lines."""
    for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 6))):
        pattern = rng.choice((rb"(?s).", rb"\s+|[\w.]+|.", rb"\s+|\S+", rb"[^\n]*\n?"))
        parts = re.findall(pattern, data) or [b""]
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        word = rng.choice(WORDS).encode()
        match rng.randrange(12):
            case 0 | 1:
                del parts[here : here + rng.choice((1, 1, 2, 8))]
            case 2 | 3:
                parts[here] = word
            case 4 | 5:
                parts.insert(here, word)
            case 6:
                parts[here], parts[there] = parts[there], parts[here]
            case 7:
                parts.insert(here, parts[there])
            case 8:
                parts[here] = parts[there]
            case 9:
                parts[here] = rng.choice((parts[here].swapcase(), rng.randbytes(1)))
            case 10:
                parts = parts[:here] if rng.random() < 0.3 else parts[:here] + parts[there:]
            case _:
                # Long runs show up patterns that backtrack.
                run = rng.choice((word, b"".join(parts[here : here + 2])))
                parts.insert(here, (run * rng.choice((2, 2, 3, 3, 5, 40, 40, 20_000)))[:40_000])
        data = b"".join(parts)
    if rng.random() < 0.02:
        packed = rng.choice((gzip.compress(data, mtime=0), data.decode("latin-1").encode("utf-16")))
        return mutated(packed, rng) if rng.random() < 0.5 else packed
    return data


def outcome(seed, path):
    """Return something that identifies what was read from ``path``, or None if it is refused."""
    try:
        if seed.startswith("points"):
            values, tolerance, _ = read_points(path, ["cost", "=co2"])
            assert np.isfinite(values).all()
            assert (np.isfinite(tolerance) & (tolerance >= 0)).all()
            return values.tobytes()
        if seed.startswith("coefficients"):
            path = path.with_name("table.yaml")
        problem = load(path, size_limits=SMALL_LIMITS)
        return model_hash(problem), problem.variable_names, problem.integer.tobytes()
    except InputError as error:
        if not error.source:
            raise AssertionError(f"the message names no file: {error}") from None
        return None


def check(seed, path):
    """Read ``path``. Readers with a bulk path must give the same in blocks of any length."""
    first = outcome(seed, path)
    if seed.endswith((".mps", ".vlp", ".lp")) and path.stat().st_size < 5_000:
        with patch.object(decoding, "BLOCK_LENGTH", 12):
            assert outcome(seed, path) == first, "the result depends on the block length"
    return first is not None


@contextmanager
def watchdog():
    def stop(*_):
        raise Hang

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_CPU_SECONDS)
    try:
        with warnings.catch_warnings(action="error"):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def trials(parser, folder, seed):
    """Yield for ever: an input, whether it was accepted, and the exception if it broke the parser."""
    rng = random.Random(seed)
    shutil.copytree(SEEDS, folder, dirs_exist_ok=True)
    (folder / "table.yaml").write_text(
        "model: sample.lp\nobjectives:\n- {row: profit}\n- {name: table, coefficients: input.csv}\n"
    )
    samples = [(name, (SEEDS / name).read_bytes()) for name in PARSERS[parser]]
    originals = len(samples)
    path = folder / f"input.{parser}"
    while True:
        name, data = rng.choice(samples if rng.random() < 0.5 else samples[:originals])
        data = mutated(data, rng)
        path.write_bytes(data)
        accepted, failure = False, None
        try:
            with watchdog():
                accepted = check(name, path)
        except Exception as error:
            failure = error
        # Accepted inputs are mutated further, which reaches deeper than edits of the seeds alone.
        if accepted and len(data) < 2_000:
            samples[originals:] = [*samples[originals:][-200:], (name, data)]
        yield data, accepted, failure


def main():
    options = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    options.add_argument("parser", choices=PARSERS)
    options.add_argument("--minutes", type=float, default=10)
    options.add_argument("--seed", type=int, default=0)
    options.add_argument("--keep", type=Path, default=Path("fuzz-finds"))
    given = options.parse_args()
    deadline = time.monotonic() + 60 * given.minutes
    inputs, accepted_inputs, finds = 0, 0, set()
    with tempfile.TemporaryDirectory() as folder:
        for data, accepted, failure in trials(given.parser, Path(folder), given.seed):
            inputs += 1
            accepted_inputs += accepted
            if failure is not None:
                frames = traceback.extract_tb(failure.__traceback__)
                find = (type(failure), *((frame.filename, frame.lineno) for frame in frames))
                if find not in finds:
                    finds.add(find)
                    given.keep.mkdir(parents=True, exist_ok=True)
                    kept = given.keep / f"{given.seed}-{inputs}.{given.parser}"
                    kept.write_bytes(data)
                    print(kept, "".join(traceback.format_exception(failure, limit=-3)), flush=True)
            if time.monotonic() > deadline:
                break
    print(
        f"{given.parser}: {inputs} inputs, {accepted_inputs} accepted, {len(finds)} finds, "
        f"{time.process_time():.0f} s of processor time"
    )
    return bool(finds)


if __name__ == "__main__":
    raise SystemExit(main())
