"""One chapter at values of the user's choosing."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from radlib.book.runner.execute import Kernels
from radlib.book.runner.result_files import versions
from radlib.book.source import path_of, read_chapter

_SLOW_TO_IMPORT = ("seaborn", "statsmodels.formula.api")


def run_chapter(
    chapter: str,
    values: Mapping[str, Any],
    out: Path,
    jobs: int = 1,
    scheduler: str | None = None,
    *,
    expendable: Collection[Path] = (),
    warnings: Sequence[str] = (),
) -> Path:
    """Run a chapter, leave its report and result files in `out`, and return the report's path.

    `chapter` may also be the path of any notebook, ending in `.ipynb`. `values` replace its
    defaults, and are checked before any cell runs. Simulations use `jobs` workers, or the Dask
    cluster whose `scheduler` address is given. No file in `out` that radlib did not write is
    replaced, unless it is listed as `expendable`. The report opens with any `warnings`.
    """
    chapter, out = str(chapter), Path(out)
    with Kernels(1, jobs, scheduler, slow_imports(chapter)) as kernels:
        # These are slow to load, so they wait until the kernel is loading its own libraries.
        from radlib.book.runner.overrides import note_edits
        from radlib.book.runner.publish import claim
        from radlib.book.runner.rerun import Rerun

        edits = note_edits(chapter, read_chapter(chapter), replaced=values)
        rerun = Rerun(chapter, values, [*warnings, *edits])
        with claim(out):
            rerun.check_free(out, expendable)
            installed = versions()  # Now, while the kernel is still starting.
            for _, run in kernels.run({chapter: rerun.notebook}, working_folder(chapter)):
                rerun.write(run.result(), installed, out, expendable)
    return out / "report.html"


def slow_imports(chapter: str) -> list[str]:
    """The large libraries that a chapter imports, found without waiting for nbformat to load."""
    text = path_of(chapter).read_bytes()
    return [name for name in _SLOW_TO_IMPORT if f"import {name}".encode() in text]


def working_folder(chapter: str) -> Path | None:
    """A user's notebook runs in the current folder, as papermill would run it. A chapter needs none."""
    return Path.cwd() if chapter.endswith(".ipynb") else None
