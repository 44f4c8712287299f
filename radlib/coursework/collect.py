"""The `radlib collect` command: from a course system's download to nbgrader's `submitted/`."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

import nbformat

from radlib.book.runner.publish import claim
from radlib.common.errors import InputError
from radlib.coursework.download import Origin, files_beside, read_download
from radlib.coursework.folder import assignments_in, kept_source
from radlib.coursework.owners import Students, Work, latest_of_each
from radlib.user_trial.read.shared.table import key

_RECEIPT = "collected_from.txt"


def collect_work(
    course: Path,
    download: Path,
    assignment: str,
    roster: Path | None = None,
    id_column: str | None = None,
    assign: Sequence[str] = (),
) -> None:
    """Put each student's latest work in place, and account for every student and every file."""
    texts = {name: _texts(kept_source(course, name)) for name in assignments_in(course, assignment)}
    students = Students(course, roster, id_column)
    files = read_download(download)
    assigned = dict(_assigned(pair, files, students) for pair in assign)

    works, left_out = [], {}
    for path, content in files.items():
        try:
            notebook = _as_assignment(path, content, assignment, texts)
        except InputError as error:
            left_out[path] = str(error)
            continue
        origin = Origin.of(path)
        senders = {assigned[path]} if path in assigned else students.senders(origin, assignment)
        works.append(Work(origin, content, senders, students.handouts(notebook), path in assigned))
    chosen, reasons = latest_of_each(works)

    with claim(course):
        for student, work in chosen.items():
            beside = _own_files(work, works, files)
            left_out = {path: why for path, why in left_out.items() if path not in beside.values()}
            contents = {name: files[path] for name, path in beside.items()}
            print(
                f"{student}: {_place(course / 'instructor', student, assignment, work, contents)}"
            )
            if others := sorted(work.handouts - {student}):
                print(f"{student}: this notebook also points to the handout of {', '.join(others)}")
    for path, reason in sorted((left_out | reasons).items()):
        print(f"Not collected: {path}: {reason}.")
    if reasons:
        print('To say whose a notebook is, add --assign "FILE=ID", or the class list by --roster.')
    if unchecked := [student for student, work in chosen.items() if work.has_unknown_sender]:
        remedy = "Check their names above" if roster else "To check that, add --roster FILE"
        print(
            f"Warning: the work of {', '.join(unchecked)} is known by the handout alone, so a "
            f"classmate may have sent it. {remedy}."
        )
    _report_absentees(course, assignment, sorted(students.ids.values()))
    if not chosen:
        raise InputError(f"Nothing in {download} could be collected as {assignment}.")


def _assigned(pair: str, files: dict[str, bytes], students: Students) -> tuple[str, str]:
    path, _, student = pair.rpartition("=")
    if path not in files:
        raise InputError(f"--assign {pair}: write FILE=ID, with the file as this command lists it.")
    if key(student) not in students.ids:
        raise InputError(f"--assign {pair}: no student in the course has the id {student!r}.")
    return path, students.ids[key(student)]


def _texts(notebook: nbformat.NotebookNode | None) -> set[str]:
    cells = notebook.cells if notebook else []
    return {cell.source for cell in cells if cell.cell_type == "markdown"}


def _as_assignment(
    path: str, content: bytes, assignment: str, texts: dict[str, set[str]]
) -> nbformat.NotebookNode:
    """Refuse what nbgrader would fail on, or would give 0 without a word."""
    if not path.lower().endswith((".ipynb", ".ipynb.json", ".ipynb.txt")):
        raise InputError("it is not a notebook")
    try:
        notebook = nbformat.reads(content.decode("utf-8-sig"), as_version=4)
        shared = {name: len(_texts(notebook) & text) for name, text in texts.items()}
        has_answers = any(x.metadata.get("nbgrader", {}).get("solution") for x in notebook.cells)
    except Exception:  # nbformat fails in many ways on JSON that is not a notebook.
        raise InputError("it is damaged, and cannot be read as a notebook") from None
    if not has_answers:
        raise InputError("it has none of the handout's answer cells, so nbgrader cannot mark it")
    closest = max(shared, key=shared.__getitem__)
    if shared[closest] > shared[assignment]:
        raise InputError(f"it is the assignment {closest}, so it needs --assignment {closest}")
    return notebook


def _own_files(work: Work, works: list[Work], files: dict[str, bytes]) -> dict[str, str]:
    """Plain files are a student's own only in a subfolder that holds nobody else's notebook."""
    folder = Path(work.origin.path).parent
    owners = {other.owner for other in works if Path(other.origin.path).parent == folder}
    is_own_folder = folder != Path() and len(owners) == 1
    return files_beside(work.origin, files) if work.origin.system or is_own_folder else {}


def _place(root: Path, student: str, assignment: str, work: Work, beside: dict[str, bytes]) -> str:
    """Write one student's work, unless what is there has a better claim, and say what was done."""
    folder, new = root / "submitted" / student / assignment, work.origin
    # nbgrader cannot read past a byte order mark.
    files = beside | {f"{assignment}.ipynb": work.content.removeprefix(b"\xef\xbb\xbf")}
    if all((folder / x).is_file() and (folder / x).read_bytes() == files[x] for x in files):
        return f"{new.path} was already collected"
    if (folder / _RECEIPT).exists() and not work.assigned:
        old = Origin.of((folder / _RECEIPT).read_text("utf-8"))
        if old.account == new.account and old.order > new.order:
            return f"kept {old.path}, which is later than {new.path}"
        if old.account != new.account and not work.senders:
            return f"kept {old.path}. Another sender's {new.path} is the same handout"
    done = f"collected {new.path}"
    if folder.exists():
        done += f". It replaces earlier work, now in {_set_aside(root, student, assignment)}"
    folder.mkdir(parents=True)
    for name, content in (files | {_RECEIPT: new.path.encode(errors="replace")}).items():
        (folder / name).write_bytes(content)
    return done


def _set_aside(root: Path, student: str, assignment: str) -> Path:
    """What was marked goes too, because nbgrader skips a student whom it has marked before."""
    places = (root / "replaced" / student / f"{assignment}-{number}" for number in count(1))
    place = next(place for place in places if not place.exists())
    place.mkdir(parents=True)
    for step in ("feedback", "autograded", "submitted"):
        if (folder := root / step / student / assignment).exists():
            folder.rename(place / step)
    return place


def _report_absentees(course: Path, assignment: str, ids: list[str]) -> None:
    submitted = course / "instructor" / "submitted"
    absent = [x for x in ids if not (submitted / x / assignment / f"{assignment}.ipynb").exists()]
    print(f"{len(ids) - len(absent)} of {len(ids)} students have work in {submitted}.")
    if absent:
        print(f"Absent, with no work collected: {', '.join(absent)}")
