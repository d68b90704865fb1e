"""The non-convex inexact accelerated proximal gradient method (Liu's Algorithm 2)."""

from collections.abc import Callable
from dataclasses import dataclass

from edge.core.types import Floats

MEMORY = 5
_STEP_SHARE = 0.99  # the step must be under 1 / L


@dataclass(frozen=True, slots=True)
class Problem:
    """Minimise a smooth loss plus a penalty."""

    cost: Callable[[Floats], float]  # of both
    gradient: Callable[[Floats], Floats]  # of the loss
    proximal: Callable[[Floats, float], Floats]  # of the penalty, given the step
    lipschitz: float  # of the gradient


def minimise(problem: Problem, start: Floats, steps: int, memory: int = MEMORY) -> tuple[Floats, list[float]]:
    """Give the last point and every cost. None exceeds the largest of the `memory + 1` before it."""
    step = _STEP_SHARE / problem.lipschitz
    point = before = start
    costs = [problem.cost(start)]
    for index in range(steps):
        ahead = point + index / (index + 3) * (point - before)
        if not problem.cost(ahead) <= max(costs[-memory - 1 :]):
            ahead = point
        before, point = point, problem.proximal(ahead - step * problem.gradient(ahead), step)
        costs.append(problem.cost(point))
    return point, costs
