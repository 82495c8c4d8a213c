"""The labels, descriptions and citations of the methods that several analyses use."""

from bayesdiag.inference import references as refs
from bayesdiag.inference.marker_priors import describe_boxcox_prior, describe_dirichlet_prior
from bayesdiag.inference.method import MethodInfo

DIRICHLET = MethodInfo(
    "Nonparametric posterior", "a Bayesian bootstrap", refs.RUBIN, priors=describe_dirichlet_prior
)
BOXCOX = MethodInfo(
    "Box–Cox posterior",
    "a Bayesian model in which each group's values are normal after a Box–Cox transformation",
    refs.SCHISTERMAN,
    priors=describe_boxcox_prior,
)
JEFFREYS = MethodInfo("Jeffreys posterior", "a binomial posterior with Jeffreys priors", refs.BROWN)
BEGG_GREENES = MethodInfo(
    "Begg–Greenes",
    "Begg and Greenes's correction for partial verification with delta-method limits",
    refs.BEGG_GREENES,
)
BOOTSTRAP = MethodInfo("Percentile bootstrap", "the percentile bootstrap", refs.EFRON_TIBSHIRANI)
BTII = MethodInfo("BTII bootstrap", "the BTII bootstrap", refs.ZHOU_QIN)
DELONG = MethodInfo("DeLong", "DeLong's method", refs.DELONG)
EMPIRICAL = MethodInfo(
    "Observed best", "the observed best cut-off with percentile bootstrap limits", refs.GREINER
)
GART_NAM = MethodInfo(
    "Gart–Nam", "Gart and Nam's interval", refs.GART_NAM, resampled_quantity="ppv"
)
HANLEY_MCNEIL = MethodInfo("Hanley–McNeil", "Hanley and McNeil's method", refs.HANLEY_MCNEIL)
TRANSFORMED_NORMAL = MethodInfo(
    "Classical Box–Cox fit",
    "a classical Box–Cox fit with percentile bootstrap limits",
    refs.SCHISTERMAN,
)
WILSON = MethodInfo("Wilson", "Wilson's score interval", refs.WILSON)
OBUCHOWSKI_CLUSTERS = MethodInfo(
    "Obuchowski", "Obuchowski's method for clustered data", refs.OBUCHOWSKI_CLUSTERS
)
