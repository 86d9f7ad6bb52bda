"""The pictures that suit a design of test, each with its title and how to read it."""

from functools import partial
from typing import TYPE_CHECKING

from degcore._common.summary import Plot
from degcore.life._present.summaries import conditions

if TYPE_CHECKING:
    from degcore.life import LifeDistribution


def of_life(life: "LifeDistribution", level: float) -> list[Plot]:
    evidence, use = life._evidence, conditions(life._question.conditions)
    if evidence.paths is None or life._question.stands is not None:
        return [
            ("From here to the threshold\nThe fan shows when each level is first reached.", life.plot_paths),
            (f"The chance of failure {use}".strip(), partial(life.plot, confidence_level=level)),
        ]
    fitted = "\nThe fit for a typical unit, in black, should run through the middle of its readings."
    plots: list[Plot] = [("The readings" + fitted * evidence.modelled, life.plot_paths)]
    if not evidence.steady:
        plots += [
            (f"How {name} changed in the test", partial(life._draw, "curves.draw_conditions", name=name))
            for name in life.effects
        ]
    if evidence.modelled and life.trend_seen:
        own = [] if evidence.paths.destructive else ["each unit's own pace and start"]
        moved = " and ".join(["the effect of the conditions"] * bool(use) + own)
        caption = "All units on the common curve" + f"\nAfter taking out {moved}, they should agree." * bool(
            moved
        )
        plots.append((caption, life.plot_curve))
    for name in life.effects:
        caption = f"Life against {name}\nThe lives found in the test should straddle the dashed median."
        caption = caption if evidence.steady else caption.partition("\n")[0]
        plots.append((caption, partial(life.plot_acceleration, condition=name, confidence_level=level)))
    caption = (
        f"Probability plot {use}".strip()
        + "\nA lognormal life would be a straight line, but none is assumed. "
        "B10 is where the curve crosses 10%."
    )
    if evidence.comparable and evidence.modelled and life.trend_seen and not life._sudden:
        caption += " Projected lives lack the scatter still to come, so they spread less." * (
            not evidence.lives()[1].all()
        )
    plots.append((caption, partial(life.plot_probability, confidence_level=level)))
    left = "Residuals" if evidence.modelled else "Steadiness of the rate"
    return [*plots, (f"{left}\nA sound model leaves no pattern over time.", life.checks.plot)]
