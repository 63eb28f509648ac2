"""Differential evolution."""

from nioa.algorithms.base import AnyAlgorithm
from nioa.algorithms.differential.classic import AcosClassicDe, ClassicDe
from nioa.algorithms.differential.eigen_rivals import CoJade, CpiJade, JadeEig
from nioa.algorithms.differential.jade import AcosJade, Jade
from nioa.algorithms.differential.jde import AcosJde, Jde
from nioa.algorithms.differential.sade import AcosSade, Sade
from nioa.algorithms.differential.srtde import AcosSrtde, Srtde

ALGORITHMS: tuple[type[AnyAlgorithm], ...] = (
    ClassicDe,
    AcosClassicDe,
    Jade,
    AcosJade,
    Jde,
    AcosJde,
    Sade,
    AcosSade,
    CoJade,
    JadeEig,
    CpiJade,
    Srtde,
    AcosSrtde,
)
