"""Short runs of an algorithm on the box [-1, 1]^D, where points and search vectors coincide."""

import numpy as np
from scipy.stats import ortho_group

from nioa.algorithms.registry import ALGORITHMS
from nioa.search.plan import make_plan
from nioa.search.run import Run

_ROTATIONS = {dimension: ortho_group.rvs(dimension, random_state=0) for dimension in (6, 10, 20)}


def sphere(points):
    return (points**2).sum(axis=1)


def rotated_ellipsoid(points):
    dimension = points.shape[1]
    return sphere((points - 0.2) @ _ROTATIONS[dimension] * np.geomspace(1, 1e3, dimension))


def plan_for(name, dimension, budget, target=None, **parameters):
    objective = {"bounds": [[-1, 1]] * dimension}
    request = {"algorithm": name, "parameters": parameters, "objective": objective, "target": target}
    return make_plan(request | {"max_evaluations": budget, "seed": 1})


def algorithm_of(plan):
    """With no driver."""
    return plan.algorithm(plan.problem, plan.parameters, np.random.default_rng(1))


def bare(name, dimension, budget=10_000, **parameters):
    return algorithm_of(plan_for(name, dimension, budget, **parameters))


def finish(plan, objective=sphere):
    run = Run(plan)
    while run.stop_reason is None:
        run.tell(objective(run.ask()))
    return run


def extreme_settings(name):
    """Each parameter at each end of its range and at each of its choices, in the smallest population."""
    properties = ALGORITHMS[name].Parameters.model_json_schema()["properties"]
    schemas = {key: schema.get("anyOf", [schema])[0] for key, schema in properties.items()}
    smallest = {"population_size": schemas.pop("population_size")["minimum"]}
    for key, schema in schemas.items():
        ends = [schema[end] for end in ("minimum", "maximum") if end in schema]
        for value in [False, True] if schema["type"] == "boolean" else schema.get("enum", ends):
            yield smallest | {key: value}
