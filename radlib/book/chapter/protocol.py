"""The planner's paragraph for a protocol, with all that a reviewer needs to reproduce the size."""

from collections.abc import Iterable

import pandas as pd

from radlib.book.parameters.plan_a_trial import ONLY_SLOPES, Parameters
from radlib.book.show import label, listing, number, percent, with_error
from radlib.studies.symptoms import DAS28_AGREEMENT, LASTING_SYMPTOMS
from radlib.studies.worlds import World

_SHAPES = {
    "realistic": "OSKIRA-like changes (most near zero, and a few large)",
    "skewed": "skewed changes (a gamma distribution with the arm's mean and an SD of at most twice that "
    "mean, plus a normal term for the rest of the variance; normal alone if the mean is 0 or less)",
    "normal": "normally distributed changes",
    "mixture": "changes from patients of whom some stand still, while the rest have normal slopes",
    "heavy": "changes from patients of whom some stand still, while a few have very steep slopes",
}
_ANALYSES = {
    "mi_auxiliary": "multiple imputation ({design.imputations} imputations from a normal model of the arm, "
    "the baseline score, and the changes and DAS28 at each visit), followed by ANCOVA on arm and "
    "baseline score",
    "rc": "a random coefficient model (change on baseline score, arm, time and arm by time, with a random "
    "slope for each patient, and baseline as a row at time 0)",
    "le": "ANCOVA on arm and baseline score, after linear extrapolation",
}


def arm_names(design: Parameters) -> list[str]:
    return ["Placebo", *(["Drug"] if design.arms == 2 else (f"Arm {k}" for k in design.levels))]


def patients(design: Parameters) -> str:
    """Which patients the methods are compared on, and why those."""
    sloped = [f"`{name}`" for name in ONLY_SLOPES if name in design.changed]
    if design.slopes:
        why = "you chose that with `slopes`"
    elif design.kinds[0] != "normal":
        why = "real joint damage is skewed"
    elif sloped:
        why = f"you changed {listing(sloped)}, which OSKIRA-like patients do not have"
    else:
        why = "OSKIRA-like patients cannot follow a course that bends or does not rise"
    return f"The methods are compared on {_SHAPES[design.kinds[0]]}, because {why}."


def assumptions(design: Parameters, shapes: dict[str, World]) -> str:
    """The trial that was simulated, in each of its two `shapes`."""
    world, twin = shapes.values()
    sds = [variance**0.5 for variance in world.scenario.variances]
    course = "Each patient's true damage grows in a straight line to their own change"
    if not design.mean_change and (design.placebo[2] or design.active[2]):
        course = f"""Damage follows the courses {design.placebo} and {design.active} (the share who do not
            progress, then a and b in at + bt²) under the first shape, and straight lines under the second"""
    why = f"Patients leave {_reason(world, design)}"
    if twin.reason != world.reason:
        why += f". Under the second shape they leave {_reason(twin, design)}"
    return _one_line(f"""
        Had nobody left, the mean changes at week {design.visits[-1]:g} would be
        {_by_arm(design, map(number, design.means))} points, with SDs of {_by_arm(design, map(number, sds))}.
        Two shapes were simulated: {_SHAPES[design.kinds[0]]}, and {_SHAPES[list(shapes)[1]]}.
        Radiographs are taken at weeks {listing(design.visits)}, and at no other time. {course}. Each change is
        read with an independent error whose SD is {design.reading_sd:g}, which the SDs above include.
        {_who_leaves(design, world)}. {why}.
    """)


def paragraph(design: Parameters, shapes: dict[str, World], powers: pd.DataFrame) -> str:
    """`powers` has the main analysis's simulated powers, in percent, at the size of the `shapes`."""
    sizes, main = next(iter(shapes.values())).sizes, str(design.main)
    analysis = _ANALYSES.get(main, f"the method “{label(main)}”").format(design=design)
    if design.uses_robust:
        analysis += ", with robust standard errors"
    lowest = powers.sort_values("value").drop_duplicates("shape").set_index("shape")
    found = listing(
        f"{with_error(lowest['value'][x], lowest['mcse'][x], 1)} with {x} changes" for x in shapes
    )
    return _one_line(f"""
        A total of {sum(sizes):,} patients will be randomised: {_by_arm(design, map("{:,}".format, sizes))}.
        {"Each treatment" if design.arms > 2 else "The drug"} will be compared with placebo on the mean
        change in damage score at week {design.visits[-1]:g}, by {analysis}, at a two-sided level of
        {listing(f"{100 * x:g}%" for x in design.levels.values())}. The size was chosen to give at least
        {percent(design.target_power)} power{" in every comparison" * (design.arms > 2)}. In
        {design.replicates:,} simulated trials of this size (radlib, seed {design.seed}), the power in
        percent, with its Monte Carlo standard error, was {"at least " * (design.arms > 2)}{found}.
        {assumptions(design, shapes)}
    """)


def _who_leaves(design: Parameters, world: World) -> str:
    if world.withdrawal is None:
        gone = (listing(map(percent, shares)) for shares in world.dropout)
        return f"The shares gone by each later visit are {_by_arm(design, gone)}"
    rescued, withdrawn = (
        _by_arm(design, map(percent, shares or [0] * design.arms))
        for shares in (design.rescue, design.withdrawal)
    )
    return f"""The shares rescued at week {design.last_before_rescue:g}, whose later scores are set aside,
        are {rescued}. The shares who withdraw, at an even pace, are {withdrawn}"""


def _reason(world: World, design: Parameters) -> str:
    has_das28 = design.kinds[0] == "realistic" or world.reason == "symptoms"
    reason = "seen" if world.reason == "activity" and not has_das28 else world.reason
    if reason == "random":
        return "completely at random"
    cause, unit = {
        "activity": ("a high DAS28", "unit"),
        "symptoms": ("their symptoms", "SD"),
        "seen": ("a bad last radiograph", "point"),
        "unseen": ("a bad next radiograph, which is not seen", "point"),
    }[reason]
    text = f"because of {cause}, each {unit} raising the log of the risk by {world.strength:g}"
    if world.withdrawal is not None:
        text += " for rescue, and by a third of that for withdrawal"
    if reason == "symptoms":
        text += f""". A patient's inflammation has a correlation of {world.link:g} with the normal score of
            their true change. At each visit, symptoms have a correlation of {LASTING_SYMPTOMS**0.5:.2f} with
            that inflammation, and DAS28 one of {DAS28_AGREEMENT:g} with the symptoms"""
    return text if has_das28 else f"{text}. They have no DAS28, so no method uses it"


def _by_arm(design: Parameters, values: Iterable[str]) -> str:
    return listing(f"{x} ({arm.lower()})" for arm, x in zip(arm_names(design), values, strict=True))


def _one_line(text: str) -> str:
    return " ".join(text.split())
