"""Ways to run the swarm family, with the driver and without it."""

from nioa.search.plan import make_plan
from nioa.search.run import Run
from tests.algorithms.driving import sphere


def finished(name, benchmark, budget, dimension=30, target=None, **parameters):
    objective = {"benchmark": benchmark, "dimension": dimension}
    request = {"algorithm": name, "parameters": parameters, "objective": objective, "target": target}
    run = Run(make_plan(request | {"max_evaluations": budget, "seed": 1}))
    while run.stop_reason is None:
        run.step()
    return run


def advance(algorithm, objective=sphere):
    """One generation. Returns its points."""
    points = algorithm.ask().copy()
    algorithm.tell(points.copy(), objective(points))
    return points
