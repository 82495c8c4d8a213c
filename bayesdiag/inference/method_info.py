"""The words of methods that several analyses use."""

from bayesdiag.inference import references
from bayesdiag.inference.method import MethodInfo

DIRICHLET = MethodInfo(
    "Nonparametric posterior",
    "a Dirichlet posterior with a prior weight of ¼ beyond each end",
    references.RUBIN,
)
BOXCOX = MethodInfo(
    "Box–Cox posterior", "the posterior of a Box–Cox normal model", references.SCHISTERMAN
)
JEFFREYS = MethodInfo(
    "Jeffreys posterior", "a binomial posterior with Jeffreys priors", references.BROWN
)
BEGG_GREENES = MethodInfo(
    "Begg–Greenes",
    "Begg and Greenes's correction for partial verification with delta-method limits",
    references.BEGG_GREENES,
)
BOOTSTRAP = MethodInfo(
    "Percentile bootstrap", "the percentile bootstrap", references.EFRON_TIBSHIRANI
)
BTII = MethodInfo("BTII bootstrap", "the BTII bootstrap", references.ZHOU_QIN)
DELONG = MethodInfo("DeLong", "DeLong's method", references.DELONG)
EMPIRICAL = MethodInfo(
    "Best in the data",
    "the best point in the data with percentile bootstrap limits",
    references.GREINER,
)
GART_NAM = MethodInfo("Gart–Nam", "Gart and Nam's interval", references.GART_NAM)
HANLEY_MCNEIL = MethodInfo("Hanley–McNeil", "Hanley and McNeil's method", references.HANLEY_MCNEIL)
TRANSFORMED_NORMAL = MethodInfo(
    "Classical Box–Cox fit",
    "a classical Box–Cox fit with percentile bootstrap limits",
    references.SCHISTERMAN,
)
WILSON = MethodInfo("Wilson", "Wilson's score interval", references.WILSON)
OBUCHOWSKI_CLUSTERS = MethodInfo(
    "Obuchowski", "Obuchowski's method for clustered data", references.OBUCHOWSKI_CLUSTERS
)
