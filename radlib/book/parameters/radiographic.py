"""The parameters of a simulated radiographic trial, which several chapters share."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from radlib.book.parameters import base
from radlib.stats.methods import METHODS
from radlib.studies.generate.landewe import Progression, Scenario

# These trials have no scores after rescue, and so no retrieved dropouts.
_IN_POINTS = tuple(
    x for x in METHODS if METHODS[x].effect == "mean_difference" and x != "retrieved"
)
MethodName: Any = Literal[_IN_POINTS]
Reason = Literal["activity", "symptoms", "random", "seen", "unseen"]


class PatientParameters(base.ChapterParameters):
    # Parameters that hold the share gone by each visit after baseline, or several such patterns
    by_visit: ClassVar[tuple[str, ...]] = ()

    visits: base.Visits = [0, 12, 28, 44]
    baseline_log_mean: Annotated[float, Field(ge=-5, le=7)] = 1.55
    baseline_log_sd: Annotated[float, Field(gt=0, le=3)] = 1.35
    slope_sd: base.NonNegative = 0.05
    reading_sd: base.Positive = 0.5

    @field_validator("*")
    @classmethod
    def _follows_the_visits(cls, value: Any, info: ValidationInfo) -> Any:
        """With another number of visits, the book's dropout keeps its pace through the trial."""
        if info.field_name not in cls.by_visit or "visits" not in info.data:
            return value
        visits, books = np.array(info.data["visits"]), np.array(cls.model_fields["visits"].default)
        if len(visits) == len(books) or value != cls.model_fields[info.field_name].default:
            return value
        patterns = [
            np.interp(visits[1:] / visits[-1], books / books[-1], [0, *shares]).round(3)
            for shares in np.atleast_2d(value)
        ]
        distinct = np.unique(patterns, axis=0).tolist()
        return distinct if np.ndim(value) == 2 else distinct[0]

    @property
    def changed(self) -> list[str]:
        """Dropout that has only followed the visits is no change of the user's."""
        followed = type(self)(visits=self.visits)
        unasked = [x for x in self.by_visit if getattr(self, x) == getattr(followed, x)]
        return [name for name in super().changed if name not in unasked]

    def _scenario(
        self, placebo: list[float], active: list[float], works: bool, **others: Any
    ) -> Scenario:
        values = self.model_dump(include=set(PatientParameters.model_fields))
        arms: dict[str, Any] = {
            "control": Progression(*placebo),
            "active": Progression(*active if works else placebo),
        }
        return Scenario(**values | arms | others)


class CourseParameters(PatientParameters):
    """One course of progression for each arm."""

    placebo: base.Course = [0.6, 0.065, 0]
    active: base.Course = [0.68, 0.046, 0]

    def scenario(self, works: bool = True, **others: Any) -> Scenario:
        """The world these parameters describe; a drug that does not work acts as placebo."""
        return self._scenario(self.placebo, self.active, works, **others)


class ShapeParameters(PatientParameters):
    """A linear, a convex and a concave course for each arm."""

    linear_placebo: base.Course = [0.6, 0.065, 0]
    linear_active: base.Course = [0.68, 0.046, 0]
    convex_placebo: base.Course = [0.6, -0.09, 0.0037]
    convex_active: base.Course = [0.68, -0.1, 0.003]
    concave_placebo: base.Course = [0.6, 0.11, -0.0009]
    concave_active: base.Course = [0.68, 0.093, -0.0011]

    def scenario(self, shape: str, works: bool = True, **others: Any) -> Scenario:
        """The world with one of the shapes; a drug that does not work acts as placebo."""
        courses = getattr(self, f"{shape}_placebo"), getattr(self, f"{shape}_active")
        return self._scenario(*courses, works, **others)
