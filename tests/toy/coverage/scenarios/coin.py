from toy.analyses.coin import METHODS

from bayesdiag.coverage.sources.simulation import GenericSimulation
from bayesdiag.coverage.study_types import StudyType


def read(scenario):
    def draw(studies, rng):
        return {"heads": rng.binomial(50, scenario["p"], studies)}

    return GenericSimulation({"heads": scenario["p"]}, draw, lambda heads: (heads, 50), 1)


STUDY_TYPES = {"coin": StudyType(METHODS, ("p",), read, ("heads",))}
