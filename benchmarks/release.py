"""What a user waits for, beside the last release. Both run in turn, on the same packages."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

RELEASE, ROOT = "62038ba", Path(__file__).resolve().parents[1]
PAPERS = ["oskira_le_locf", "rc_vs_ancova", "mi_vs_locf", "augmented_binary"]
TURNS = 2  # The best one counts, since a first run also compiles the modules.
SHORT_TURNS = 5  # A run of a few seconds varies more.
Row = dict[str, str]


class Finished(NamedTuple):
    seconds: float
    output: str


def finished(command: list[str], folder: Path, **environment: str) -> Finished:
    start = time.perf_counter()
    run = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    if run.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{run.stdout[-3000:]}{run.stderr}")
    return Finished(time.perf_counter() - start, run.stdout)


def python(tree: Path, *words: str) -> Finished:
    """Run Python in an empty folder, with the radlib that is in `tree`."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
        return finished([sys.executable, *words], Path(folder), **settings)


@contextmanager
def released_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive, tree = Path(folder, "release.tar"), Path(folder, "release")
        subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True)
        with tarfile.open(archive) as files:
            files.extractall(tree, filter="data")
        yield tree


def in_turns(old: Path, *words: str, turns: int = TURNS) -> tuple[list[Finished], list[Finished]]:
    """The runs of the release, and of this checkout."""
    then, now = [], []
    for _ in range(turns):
        then.append(python(old, *words))
        now.append(python(ROOT, *words))
    return then, now


def shown(duration: float) -> str:
    return f"{duration:,.0f}" if duration >= 100 else f"{duration:.3g}"


def row(work: str, then: float, now: float, target: str = "") -> Row:
    times = {RELEASE: shown(then), "now": shown(now), "ratio": f"{now / then:.2f}"}
    return {"work": work, **times, "target": target}


def chapter_rows(old: Path) -> Iterator[Row]:
    total = np.zeros(2)
    for chapter in PAPERS:
        command = ["-m", "radlib", "run", chapter, "-p", "replicates", "20"]
        both = in_turns(old, *command, turns=SHORT_TURNS)
        seconds = [min(run.seconds for run in runs) for runs in both]
        total += seconds
        yield row(f"`{chapter}` at 20 replicates, s", *seconds)
    yield row("the four together, s", *total, "0.75")


def fit_rows(old: Path) -> Iterator[Row]:
    both = in_turns(old, str(ROOT / "benchmarks" / "fits.py"))
    then, now = ([json.loads(run.output) for run in runs] for runs in both)
    for work, released in then[0].items():
        times = (min(run[work]["ms"] for run in runs) for runs in (then, now))
        moved = [np.subtract(now[0][work][name], released[name]) for name in ("effect", "se")]
        largest = np.max(np.abs(moved) / released["se"])
        found = row(f"{work}, ms a trial", *times, "1")
        yield found | {"largest difference, SEs": f"{largest:.0e}"}


def rows() -> Iterator[Row]:
    with released_tree() as old:
        yield from chapter_rows(old)
        yield from fit_rows(old)


def book_rows() -> Iterator[Row]:
    with released_tree() as old:
        both = in_turns(old, "-m", "radlib", "build", "--jobs", "0")
    seconds = [min(run.seconds for run in runs) for runs in both]
    every_run = (" and ".join(shown(run.seconds) for run in runs) for runs in both)
    yield row("the whole book on all cores, s", *seconds, "1") | {"each run": "; ".join(every_run)}


def test_rows() -> Iterator[Row]:
    finished(["make", "book"], ROOT)
    seconds = finished(["make", "test"], ROOT).seconds
    yield {
        "work": "`make test` once the book is built, s",
        "now": f"{seconds:.0f}",
        "target": "240",
    }
