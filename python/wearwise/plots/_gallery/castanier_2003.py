"""The figures of Castanier, Bérenguer and Grall (2003)."""

import wearwise as ww
from wearwise import plots
from wearwise.papers.castanier_2003 import study
from wearwise.plots._gallery.kinds import REPAIR_LIMIT, Axis, Picture, Spacing, levels, surface

# The paper does not print the levels ξ_1 to ξ_4 of Figure 5, so these are ours. Its panel c,
# where shallow repairs are best, appears only with levels as low as these.
FIGURE_5 = {"a": (0.2, 0.4, 0.6, 0.8), "b": (0.4, 0.8, 1.2, 1.6), "c": (0.006, 0.012, 0.019, 0.02)}


def pictures(spaced: Spacing) -> dict[str, Picture]:
    """The figures by name."""

    def limit(lowest: float, count: int = 41) -> Axis:
        return Axis("replacement level $ξ_{N+1}$", REPAIR_LIMIT, spaced(lowest, 2, count))

    def restart(highest: float, count: int = 41) -> Axis:
        return Axis("restart level ζ", "policy.restart_level", spaced(highest / 60, highest, count))

    def availability(title: str, xi: tuple[float, ...]) -> Picture:
        title += f" with $ξ_1$ to $ξ_4$ = {', '.join(map(str, xi))}"
        axes = limit(xi[-1]), restart(xi[-1])
        return surface(study((*xi, 2), xi[-1]), *axes, title, availability=True)

    in_service = study((ww.Free(), ww.Free(min=0.5), ww.Free()))
    points = len(spaced(0, 1, 12))
    six = study((0.3, 0.6, 0.9, 1.2, 1.7), 0.8)
    return levels(six, "ξ = (0.3, 0.6, 0.9, 1.2, 1.7), ζ = 0.8", 4) | {
        "cost-surface": surface(
            study((0.8, 1.3, 1.35), 0.65),
            limit(1.3),
            restart(1.3),
            "With $ξ_1$ = 0.8 and $ξ_2$ = 1.3, repairs never pay",
        ),
        "figure-4": surface(
            in_service,
            limit(1.2, 17),
            restart(1.2, 9),
            "Figure 4: the cost with the best $ξ_1$ and $ξ_2$ at each point",
        ),
        "availability-surface": availability("Availability", (0.3, 0.6, 0.9, 1.2)),
        **{f"figure-5{k}": availability(f"Figure 5{k},", xi) for k, xi in FIGURE_5.items()},
        "frontier": lambda ax: plots.frontier(ww.frontier(in_service, points), ax).set(
            title="The price of availability, with four thresholds"
        ),
    }
