"""Textbook designs, with outputs in their own units, and Hock and Schittkowski's (1981) problems.

Each function gives the objective and then the constraints as measured. The optima are the best of many
starts of SciPy's SLSQP.
"""

from math import cos, exp, hypot, pi, sin, sqrt

from benchmarks.quality.problems.problem import Problem, at_least, at_most, box, equal_to, named, row_by_row

DESIGNS = {}


def design(bounds, limits, optimum, integers=0):
    def register(function):
        variables = box(*zip(*bounds, strict=True), integers)
        outputs = row_by_row(lambda x: function(*x.tolist()))
        name = function.__name__.replace("_", "-")
        DESIGNS[name] = lambda: Problem(variables, outputs, named(limits), optimum)
        return function

    return register


@design(
    [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
    [at_most(13_600), at_most(30_000), at_most(0), at_most(0.25), at_least(6000), at_least(0.125)],
    1.724852309,
)
def welded_beam(weld, length, height, width):
    radius = hypot(length, weld + height) / 2
    polar = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, twist = 6000 / (sqrt(2) * weld * length), 6000 * (14 + length / 2) * radius / polar
    shear = sqrt(direct**2 + direct * twist * length / radius + twist**2)
    buckling = 4.013 * 30e6 * height * width**3 / 6 / 196 * (1 - height / 28 * sqrt(30 / 48))
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    stress, sag = 504_000 / (width * height**2), 2.1952 / (width * height**3)
    return cost, shear, stress, weld - width, sag, buckling, weld


@design(
    [(1, 99), (1, 99), (10, 200), (10, 200)], [at_most(0), at_most(0), at_least(1_296_000)], 6059.714335, 2
)
def pressure_vessel(shell, head, radius, length):
    shell, head = shell / 16, head / 16
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += shell**2 * (3.1661 * length + 19.84 * radius)
    return cost, 0.0193 * radius - shell, 0.00954 * radius - head, pi * radius**2 * (length + 4 / 3 * radius)


@design(
    [(0.05, 2), (0.25, 1.3), (2, 15)], [at_least(1), at_most(1), at_least(1), at_most(1.5)], 0.01266523279
)
def spring(wire, coil, turns):
    shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire) or 1e-9) + 1 / (5108 * wire**2)
    travel, surge = coil**3 * turns / (71785 * wire**4), 140.45 * wire / (coil**2 * turns)
    return (turns + 2) * coil * wire**2, travel, shear, surge, wire + coil


@design(
    [(17, 28), (2.6, 3.6), (0.7, 0.8), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    [*[at_most(1)] * 4, at_most(1100), at_most(850), {"lower": 5, "upper": 12}, at_least(1.9), at_least(1.9)],
    2994.471066,
    1,
)
def speed_reducer(teeth, face, module, span1, span2, shaft1, shaft2):
    weight = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    weight += 7.4777 * (shaft1**3 + shaft2**3) - 1.508 * face * (shaft1**2 + shaft2**2)
    weight += 0.7854 * (span1 * shaft1**2 + span2 * shaft2**2)
    pitch = module * teeth
    return (
        weight,
        27 / (face * module * pitch),
        397.5 / (face * pitch**2),
        1.93 * span1**3 / (pitch * shaft1**4),
        1.93 * span2**3 / (pitch * shaft2**4),
        sqrt((745 * span1 / pitch) ** 2 + 16.9e6) / (0.1 * shaft1**3),
        sqrt((745 * span2 / pitch) ** 2 + 157.5e6) / (0.1 * shaft2**3),
        face / module,
        span1 - 1.5 * shaft1,
        span2 - 1.1 * shaft2,
    )


@design([(1e-6, 1e-4)] * 2, [at_most(2e7)] * 3, 2.07158237)
def three_bar_truss(outer, middle):
    shared = sqrt(2) * outer**2 + 2 * outer * middle
    stresses = (sqrt(2) * outer + middle) / shared, middle / shared, 1 / (outer + sqrt(2) * middle)
    return 7850 * (2 * sqrt(2) * outer + middle), *(2000 * stress for stress in stresses)


@design([(2, 14), (0.2, 0.8)], [at_most(500), at_least(0)], 26.5313279)
def tubular_column(diameter, wall):
    stress = 2500 / (pi * diameter * wall)
    buckling = pi**2 * 0.85e6 * (diameter**2 + wall**2) / (8 * 250**2)
    return 9.82 * diameter * wall + 2 * diameter, stress, buckling - stress


@design([(10, 80), (10, 50), (0.9, 5), (0.9, 5)], [at_most(300), at_most(6)], 0.0130741189)
def i_beam(height, width, web, flange):
    inner = height - 2 * flange
    inertia = web * inner**3 / 12 + width * flange**3 / 6 + width * flange * (height - flange) ** 2 / 2
    stress = 15_000 * height / inertia + 15_000 * width / (inner * web**3 + 2 * flange * width**3)
    return 5000 / inertia, 2 * width * flange + web * inner, stress


@design([(1, 20)] * 5, [at_most(1)], 1.33995636)
def hollow_cantilever(*sides):
    return 0.0624 * sum(sides), sum(k / side**3 for k, side in zip((61, 37, 19, 7, 1), sides, strict=True))


@design(
    [(0.01, 0.05)] * 5 + [(0.3, 0.65)] * 5,
    [*[at_most(1.4e8)] * 5, *[at_most(20)] * 5, at_most(0.027)],
    0.063108748,
)
def stepped_cantilever(*sizes):
    parts = list(zip(sizes[:5], sizes[5:], (5, 4, 3, 2, 1), strict=True))
    sag = sum(50e3 * (arm**3 - (arm - 1) ** 3) * 4 / (2e11 * b * h**3) for b, h, arm in parts)
    stresses = [6 * 50e3 * arm / (b * h**2) for b, h, arm in parts]
    return sum(b * h for b, h, _ in parts), *stresses, *(h / b for b, h, _ in parts), sag


@design(
    [(2, 9), (60, 80), (90, 110), (1, 3), (600, 1000)],
    [at_least(20), at_most(30), at_most(1e6), at_most(1e7), at_most(15), at_least(60)],
    0.313656611,
    1,
)
def clutch_brake(plates, inner, outer, thickness, force):
    area = pi * (outer**2 - inner**2)
    arm = 2 / 3 * (outer**3 - inner**3) / (outer**2 - inner**2) / 1000
    torque, pressure, speed = 0.5 * force * plates * arm, 1e6 * force / area, 250 * pi / 30
    mass, length = 7.8e-6 * area * thickness * (plates + 1), (plates + 1) * (thickness + 0.5)
    return mass, outer - inner, length, pressure, pressure * speed * arm, 55 * speed / (torque + 3), torque


@design(
    [(1e-6, 1e-4), (1e-6, 1e-4), (5e4, 1e6), (0.1, 0.9)],
    [at_most(0.005), at_most(0.4), at_most(4000), at_most(2e-8)],
    0.32223457,
)
def buck_converter(inductance, capacitance, frequency, switch):
    """Losses in W from 12 V to 5 V at 2 A, with ripples, the filter's corner and the parts' volume."""
    ripple = 35 / 12 / (inductance * frequency)
    loss = (4 + ripple**2 / 12) * (0.02 / switch + 4 * sqrt(inductance)) + 8e-7 * frequency * switch
    corner = 1 / (2 * pi * sqrt(inductance * capacitance))
    return (
        loss,
        ripple / (8 * frequency * capacitance),
        ripple,
        corner,
        4e-4 * inductance + 1e-4 * capacitance,
    )


@design([(-3, 4)] * 4, [at_most(8), at_most(10), at_most(5)], -44)
def hs43(a, b, c, d):
    value = a * a + b * b + 2 * c * c + d * d - 5 * a - 5 * b - 21 * c + 7 * d
    first = a * a + b * b + c * c + d * d + a - b + c - d
    return (
        value,
        first,
        a * a + 2 * b * b + c * c + 2 * d * d - a - d,
        2 * a * a + b * b + c * c + 2 * a - b - d,
    )


@design([(0, 5), (0, 5), (0, 10)], [at_least(0)] * 2, 0.518163274)
def hs66(a, b, c):
    return 0.2 * c - 0.8 * a, b - exp(a), c - exp(b)


@design([(0.1, 10)] * 8, [at_most(1)] * 4, 3.95116341)
def hs104(a, b, c, d, e, f, g, h):
    return (
        0.4 * (a / g) ** 0.67 + 0.4 * (b / h) ** 0.67 + 10 - a - b,
        0.0588 * e * g + 0.1 * a,
        0.0588 * f * h + 0.1 * (a + b),
        (4 * c + 2 * c**-0.71) / e + 0.0588 * c**-1.3 * g,
        (4 * d + 2 * d**-0.71) / f + 0.0588 * d**-1.3 * h,
    )


@design([(0, 6)] * 2, [at_least(0), at_least(0)], 0.253235898)
def waves(a, b):
    """Two small feasible islands, after Gardner et al. (2014)."""
    return sin(a) + b, -0.95 - sin(a) * sin(b), cos(a - b) + 1.01


@design([(-2, 3)] * 4, [equal_to(0)] * 2, -1.00019992)
def hs39(a, b, c, d):
    return -a, b - a**3 - c * c, a * a - b - d * d


@design([(-10, 10)] * 3, [equal_to(4 + 3 * sqrt(2))], 0.0325671276)
def hs60(a, b, c):
    return (a - 1) ** 2 + (a - b) ** 2 + (b - c) ** 4, a * (1 + b * b) + c**4


@design([(1, 5)] * 4, [at_least(25), equal_to(40)], 17.0140011)
def hs71(a, b, c, d):
    return a * d * (a + b + c) + c, a * b * c * d, a * a + b * b + c * c + d * d


@design([(-3, 4)] * 5, [equal_to(2 * sqrt(2)), equal_to(8 + sqrt(2))], 0.241493388)
def hs77(a, b, c, d, e):
    value = (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6
    return value, a * a * d + sin(d - e), b + c**4 * d * d


@design([(-3, 4)] * 5, [equal_to(2 + 3 * sqrt(2)), equal_to(2 * sqrt(2) - 2), equal_to(2)], 0.0787712391)
def hs79(a, b, c, d, e):
    value = (a - 1) ** 2 + (a - b) ** 2 + (b - c) ** 2 + (c - d) ** 4 + (d - e) ** 4
    return value, a + b * b + c**3, b - c * c + d, a * e


@design([(0, 1)] * 4 + [(1e-5, 16)] * 2, [*[equal_to(0)] * 4, at_most(4)], -0.389065662)
def reactor_network(a, b, c, d, first, second):
    k1, k3 = 0.09755988, 0.0391908
    balances = a + k1 * a * first - 1, b - a + 0.99 * k1 * b * second, c + a + k3 * c * first - 1
    return -d, *balances, d - c + b - a + 0.9 * k3 * d * second, sqrt(first) + sqrt(second)


@design([(100, 600), (100, 400), (50, 200)], [equal_to(8.5e8, 1e4)], 8233.88868)
def power_dispatch(*megawatts):
    """Three generators with valve points (Walters and Sheble, 1993); the demand is in W."""
    units = (
        (0.001562, 7.92, 561, 300, 0.0315, 100),
        (0.00194, 7.85, 310, 200, 0.042, 100),
        (0.00482, 7.97, 78, 150, 0.063, 50),
    )
    cost = sum(
        a * p * p + b * p + c + abs(e * sin(f * (least - p)))
        for p, (a, b, c, e, f, least) in zip(megawatts, units, strict=True)
    )
    return cost, 1e6 * sum(megawatts)
