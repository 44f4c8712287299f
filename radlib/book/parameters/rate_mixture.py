"""Parameters of the chapter on the rate mixture."""

from typing import Annotated

from pydantic import Field

from radlib.book.parameters import base


class Parameters(base.ChapterParameters):
    seed: base.Seed = 1
    replicates: base.Replicates = 200
    n_per_arm: base.Size = 200
    example_n_per_arm: Annotated[int, Field(ge=100, le=100_000)] = 2000
    dropout_strength: base.NonNegative = 1
    alpha: base.Alpha = 0.05
