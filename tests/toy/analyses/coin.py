import numpy as np

from bayesdiag.inference.method import Bayesian, MethodInfo, Reference
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run

LABELS = {"heads": "Share of heads"}
SHARES = ("heads",)


def coin_model(heads, tosses, priors=None):
    from bayesdiag.models.backend import pm

    with pm.Model() as model:
        pm.Binomial("seen", tosses, pm.Uniform("heads"), observed=heads)
    return model


def draw_coin(question, priors, draws, seed):
    heads, tosses = (np.asarray(one)[..., None] for one in question)
    return {"heads": seed.beta(1 + heads, 1 + tosses - heads, (*heads.shape[:-1], draws))}


def runs_of_heads(fit, lengths):
    return {"chance": fit.thinned_draws("heads")[0] ** lengths[:, None]}


WORDS = MethodInfo("Flat coin", "a flat prior on the coin", Reference("Toy 1", "Toy, the first."))
METHODS = {"flat": Bayesian(WORDS, draw_coin, coin_model, 4000, curve=runs_of_heads)}


def coin(heads, tosses, methods=None, level=0.95, hdi=False, seed=1, sampler="auto", draws=None):
    arguments = {"heads": heads, "tosses": tosses}
    analysis = Analysis("coin", "A coin", (heads, tosses), METHODS, ("heads",), arguments, dict)
    return Run(analysis, Options.validate(methods, level, hdi, seed, sampler, draws)).result([])
