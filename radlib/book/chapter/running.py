"""Runs a chapter's studies at its design, records them, and writes out what they found."""

from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import product
from operator import add
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

from radlib.book.chapter.stale import CheckedValues
from radlib.book.chapter.study import Study
from radlib.book.show.outputs import download, say
from radlib.book.show.result_tables import design_note
from radlib.book.show.run_summary import main_results
from radlib.common.errors import InputError
from radlib.stats.estimate import Estimate
from radlib.studies import simulation
from radlib.studies.pairing import shared_luck

_KEY = ["scenario", "n_per_arm", "method", "measure"]


class Case:
    """A scenario with its title, and any labels by which its results are to be found or drawn."""

    def __init__(self, world: Any, title: str | None = None, **labels: Any) -> None:
        self.world = world
        self.labels = {"title": title or getattr(world, "name", ""), **labels}


def every_setting(world_at: Callable[..., Any], **choices: Iterable[Any]) -> list[Case]:
    """A `Case` for each combination of the `choices`, which are passed to `world_at` by name."""
    settings = [dict(zip(choices, each, strict=True)) for each in product(*choices.values())]
    cases = []
    for number, setting in enumerate(settings):
        world = replace(world_at(**setting), name=f"explore_{number}")
        cases.append(Case(world, ", ".join(map(str, setting.values())), **setting))
    return cases


class Chapter:
    """Make one in the cell that calls `read_parameters`, from the design and the notebook's `globals()`.

    It then stops any study that would run, or be shown, after a parameter has changed.
    """

    def __init__(self, design: Any, namespace: MutableMapping[str, Any]) -> None:
        self._design = design
        self.checked = CheckedValues(type(design).model_fields, namespace)

    def study(
        self,
        study: simulation.Study,
        worlds: Iterable[Any],
        *,
        summarise: simulation.Summary | None = None,
        truth: Callable[[Any, Any, str], float] | None = None,
        keys: Sequence[str] = (),
        called: str = "",
        at_most: int | None = None,
        **settings: Any,
    ) -> Study:
        """`simulate` the worlds, each of which may be a `Case`, and record the results.

        Parameters
        ----------
        truth
            Gives a result's true value from its world, method and measure, if that is not the world's.
        keys
            If the study names its results by tuples, a column for each part. One must be "method".
        called
            What a caption should call the replicates, if they are not trials with equal arms.
        at_most
            A limit on the replicates, for a study that needs less precision than the chapter's main one.
        settings
            Any of `replicates`, `seed` and `alpha`, in place of the design's.
        """
        self.checked.refuse_changes()
        settings = {"alpha": 0.05} | self._design.settings | settings
        if absent := {"replicates", "seed"} - set(settings):
            raise InputError(
                f"Give the study {' and '.join(sorted(absent))}, as the design has none."
            )
        if at_most:
            settings["replicates"] = min(settings["replicates"], at_most)
        cases = [each if isinstance(each, Case) else Case(each) for each in worlds]
        waiting = iter(cases)
        recorded: list[dict[str, Any]] = []

        def record(world: Any, found: dict[Any, Any]) -> Any:
            alpha, usual = settings["alpha"], getattr(world, "truth", np.nan)
            truth_of = partial(truth, world) if truth else lambda method, measure: usual
            fits = {
                k: x for k, x in found.items() if isinstance(x, Estimate) and x.effect.ndim == 1
            }
            luck = shared_luck(fits, {k: truth_of(k, "bias") for k in fits}, alpha) if fits else {}
            judged = summarise(world, found) if summarise else simulation.judge(world, found, alpha)
            shared = next(waiting).labels | {"trials": uuid4().hex}
            recorded.extend(
                {"truth": truth_of(key, measure), "luck": luck.get((key, measure)), **shared}
                for key, measures in judged.items()
                for measure in measures
            )
            return judged

        rows = simulation.simulate(study, [x.world for x in cases], summarise=record, **settings)
        rows = rows.assign(
            **pd.DataFrame(recorded), replicates=settings["replicates"], called=called
        )
        if keys:
            rows[list(keys)] = pd.DataFrame(rows["method"].tolist())
        return Study(rows, settings["alpha"], self.checked)

    def comparable(self, papers_replicates: int) -> bool:
        """Whether the design is the paper's. Says so if it is not, or if the run is too short."""
        self.checked.refuse_changes()
        if self._design.departures:
            say(design_note(self._design))
        elif self._design.replicates < papers_replicates:
            say(f"""This run has fewer than {papers_replicates:,} replicates, so its errors are wide, and
                agreement with the paper is weak evidence.""")
        return not self._design.departures

    def finish(
        self,
        studies: Iterable[Study],
        main: Mapping[str, Study],
        caption: str,
        *,
        columns: Sequence[str] = (),
        **drug: Any,
    ) -> None:
        """Show the `main` results, each under its heading, and count the `studies`' failed fits.

        A run saves all their rows as `results.csv`, with any further `columns`. `benefit` and `where`
        are as for `main_results`.
        """
        self.checked.refuse_changes()
        everything = reduce(add, studies)
        results = everything.results[[*_KEY, "value", "mcse", *columns, "truth", "title"]]
        results["main"] = pd.Series(dtype=str)
        keys = pd.MultiIndex.from_frame(results[_KEY])
        for heading, part in main.items():
            results.loc[keys.isin(pd.MultiIndex.from_frame(part.results[_KEY])), "main"] = heading
        main_results(results, caption, **drug)
        say(everything.failure_note())
        download(results, "results", "every simulated result, with bias in the outcome's own units")
