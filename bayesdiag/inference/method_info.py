"""The labels, descriptions and citations of the methods that several analyses use."""

from bayesdiag.inference import references as refs
from bayesdiag.inference.method import MethodInfo

DIRICHLET = MethodInfo(
    "Nonparametric posterior",
    "a Dirichlet posterior with a prior weight of ¼ beyond each end",
    refs.RUBIN,
)
BOXCOX = MethodInfo(
    "Box–Cox posterior", "the posterior of a Box–Cox normal model", refs.SCHISTERMAN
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
    "Best in the data", "the best point in the data with percentile bootstrap limits", refs.GREINER
)
GART_NAM = MethodInfo("Gart–Nam", "Gart and Nam's interval", refs.GART_NAM)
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
