"""Every option of `radlib analyse`, declared once.

The flags, their help, their checks and the parameters of the chapter `analyse_your_trial` all come
from `OPTIONS`. Each is also a keyword of `read_trial` or `analyse`, or is for the report.
"""

from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import AfterValidator, BeforeValidator, Field

from radlib.stats.fit.mixed import INFERENCES
from radlib.stats.fit.structures import STRUCTURES
from radlib.stats.methods import known_methods
from radlib.user_trial.analysis.compare import RC_TIMES, choose_methods
from radlib.user_trial.analysis.tipping import MAX_DELTAS
from radlib.user_trial.read.shared.request import ESTIMANDS


class Option(NamedTuple):
    """`name` is the keyword and the chapter's parameter. pydantic checks a value against `kind`."""

    name: str
    flag: str
    metavar: str
    meaning: str
    kind: Any = str
    default: Any = ""

    @property
    def repeats(self) -> bool:
        kinds = [self.kind, *get_args(self.kind)]
        return self.kind is _OneOrMore or any(get_origin(kind) is list for kind in kinds)


def _any_spelling(value: Any) -> Any:
    return value.casefold().replace("-", "_") if isinstance(value, str) else value


def _one_or_several(value: Any) -> Any:
    """One value stays plain text, as saved parameter files have it."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        value = [name.strip(" '\"") for name in value.strip("[]").split(",")]
    return value[0] if isinstance(value, list | tuple) and len(value) == 1 else value


_Names: Any = list[str]
_Time: Any = Annotated[float, Field(ge=0)]
_OneOrMore: Any = Annotated[str | list[str], BeforeValidator(_one_or_several)]
_Estimand: Any = Annotated[Literal[ESTIMANDS], BeforeValidator(_any_spelling)]
_Inference: Any = Annotated[Literal[INFERENCES], BeforeValidator(_any_spelling)]
_Methods: Any = Annotated[list[str], AfterValidator(choose_methods)]
_Imputations: Any = Annotated[int, Field(ge=2, le=100_000)]
_Seed: Any = Annotated[int, Field(ge=0)]
_Alpha: Any = Annotated[float, Field(gt=0, lt=1)]
_Thresholds: Any = Annotated[list[float], Field(min_length=1, max_length=6)]
_Deltas: Any = Annotated[list[float], Field(max_length=MAX_DELTAS - 1)]

# fmt: off
FOR_READING = (
    # Which column holds what
    Option("subject", "--subject", "COLUMN",
           "The patient's id. Give the site as well if ids start again at each.", _OneOrMore),
    Option("arm", "--arm", "COLUMN", "The arm."),
    Option("control", "--control", "ARM",
           "The control arm, if it is not called placebo or control. Several are pooled.", _OneOrMore),
    Option("time", "--time", "COLUMN", "The visit: a number, or a label such as Week 24."),
    Option("score", "--score", "COLUMN",
           "The score. In a wide file: one for each visit, or the start of their names.", _Names, []),
    Option("baseline", "--baseline", "COLUMN", "The baseline score, if it is not the row at time 0."),
    Option("change", "--change/--no-change", "",
           "Whether the scores are changes from baseline already.", bool | None, None),
    Option("responder", "--responder", "RULE",
           'Compare responders: by a rule such as "change<=0.5", "score<2.6" or "percent<=-50", by a '
           "yes-or-no column, or by COLUMN=VALUE."),
    Option("covariates", "--covariate", "COLUMN", "Adjust for this, besides the baseline.", _Names, []),
    Option("factors", "--factor", "COLUMN",
           "Adjust for this as categories, even if it holds numbers. cmh is stratified by it.",
           _Names, []),
    Option("fill_covariates", "--fill-covariates", "",
           "Keep patients who lack a covariate: fill it in, and mark them in the model.", bool, False),
    Option("auxiliary", "--auxiliary", "COLUMN",
           "A column or PARAMCD, such as DAS28, that helps to predict missing scores.", _Names, []),
    Option("reader", "--reader", "COLUMN", "Who read each radiograph. Readers are averaged."),
    Option("strategy", "--strategy", "COLUMN", "Each patient's assumption in mi: MAR, J2R, CR or CIR."),
    # Which patients and rows
    Option("subjects", "--subjects", "FILE", "A file with a row for each patient, such as ADSL."),
    Option("population", "--population", "COLUMN",
           'The flag of the patients to analyse. "none" takes everyone who was randomised.'),
    Option("paramcd", "--paramcd", "CODE", "The ADaM parameter, if the file has several."),
    Option("where_patients", "--where-patients", "COLUMN=VALUE",
           "Keep these patients, with all their rows. != excludes.", _Names, []),
    Option("where_rows", "--where-rows", "COLUMN=VALUE",
           "Keep these rows. Every patient stays, with their other scores missing.", _Names, []),
    Option("where", "--where", "COLUMN=VALUE",
           "Either of those two, as the column's values suggest.", _Names, []),
    Option("missing", "--missing", "CODE",
           'A code for a missing value, such as -99. "none" accepts what looks like one.', _Names, []),
    Option("rescue", "--rescue", "COLUMN",
           "The time or date of rescue, or of another event. The earliest counts.", _OneOrMore),
    Option("estimand", "--estimand", "NAME",
           "hypothetical sets scores after rescue aside, and treatment_policy keeps them. For "
           "responders, composite counts rescue as failure.", _Estimand, "hypothetical"),
    # Time
    Option("baseline_visit", "--baseline-visit", "VISIT", "The baseline visit, if it is not time 0."),
    Option("skip_visits", "--skip-visit", "VISIT", "Set this visit aside.", _Names, []),
    Option("visit_times", "--visit-time", "LABEL=TIME",
           "The time of a visit whose label does not give it.", _Names, []),
    Option("day", "--day", "COLUMN", "The day on which each score was really taken."),
    Option("date", "--date", "COLUMN", "The date of each visit."),
    Option("visits", "--visit", "TIME",
           "A scheduled time to gather irregular times into.", list[_Time], []),
    Option("window", "--window", "TIME",
           "How far from a --visit a score may be; by default half-way to the next.",
           _Time | None, None),
    # The file
    Option("sheet", "--sheet", "NAME", "The sheet, if a workbook has several."),
    Option("encoding", "--encoding", "NAME", "The encoding of the file's text, if it is misread."),
)
FOR_ANALYSING = (
    Option("methods", "--method", "NAME",
           f"A method to run, the main one first: {', '.join(known_methods())}.", _Methods, []),
    Option("at", "--at", "VISIT",
           "The visit to compare the arms at; by default the last.", float | str | None, None),
    Option("imputations", "--imputations", "N",
           "The number of data sets that multiple imputation draws.", _Imputations, 500),
    Option("seed", "--seed", "N", "The seed of those draws.", _Seed, 1),
    Option("alpha", "--alpha", "X", "The two-sided significance level.", _Alpha, 0.05),
    Option("inference", "--inference", "NAME",
           f"MMRM's standard errors: {', '.join(INFERENCES)}.", _Inference, "kenward_roger"),
    Option("covariances", "--covariance", "NAME",
           f"MMRM's covariance: {', '.join(STRUCTURES)}. The first to converge is used.", _Names, []),
    Option("sandwich", "--sandwich", "",
           "Give any covariance but un sandwich standard errors.", bool, False),
    Option("robust", "--robust", "",
           "Standard errors that allow each arm its own variance: HC3, or for rc and mmrm a sandwich.",
           bool, False),
    Option("rc_times", "--rc-times", "NAME",
           "The times in the random coefficient model: actual or scheduled.",
           Literal[RC_TIMES], "actual"),
)
FOR_THE_REPORT = (
    Option("thresholds", "--threshold", "X",
           "A change up to which a patient has not progressed.", _Thresholds, [0, 0.5]),
    Option("deltas", "--delta", "X",
           "A shift for the tipping point. By default they suit the score's scale.", _Deltas, []),
)
# fmt: on
OPTIONS = (*FOR_READING, *FOR_ANALYSING, *FOR_THE_REPORT)
