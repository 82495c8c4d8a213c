"""The published sources that methods cite in reports, each in a short and a full form."""

from bayesdiag.inference.method import Reference

AGRESTI_COULL = Reference(
    "Agresti and Coull 1998",
    'Agresti A, Coull BA (1998). Approximate is better than "exact" for interval estimation of '
    "binomial proportions. The American Statistician 52:119–126.",
)
AGRESTI_MIN = Reference(
    "Agresti and Min 2005",
    "Agresti A, Min Y (2005). Simple improved confidence intervals for comparing matched "
    "proportions. Statistics in Medicine 24:729–740.",
)
BEGG_GREENES = Reference(
    "Begg and Greenes 1983",
    "Begg CB, Greenes RA (1983). Assessment of diagnostic tests when disease verification is "
    "subject to selection bias. Biometrics 39:207–215.",
)
BLAKER = Reference(
    "Blaker 2000",
    "Blaker H (2000). Confidence curves and improved exact confidence intervals for discrete "
    "distributions. Canadian Journal of Statistics 28:783–798.",
)
BLAND_ALTMAN = Reference(
    "Bland and Altman 1999",
    "Bland JM, Altman DG (1999). Measuring agreement in method comparison studies. Statistical "
    "Methods in Medical Research 8:135–160.",
)
BROWN = Reference(
    "Brown et al. 2001",
    "Brown LD, Cai TT, DasGupta A (2001). Interval estimation for a binomial proportion. "
    "Statistical Science 16:101–133.",
)
BUDERER = Reference(
    "Buderer 1996",
    "Buderer NMF (1996). Statistical methodology: I. Incorporating the prevalence of disease into "
    "the sample size calculation for sensitivity and specificity. Academic Emergency Medicine "
    "3:895–900.",
)
CAMPBELL = Reference(
    "Campbell 1994",
    "Campbell G (1994). Advances in statistical methodology for the evaluation of diagnostic "
    "and laboratory tests. Statistics in Medicine 13:499–508.",
)
CHU_COLE = Reference(
    "Chu and Cole 2006",
    "Chu H, Cole SR (2006). Bivariate meta-analysis of sensitivity and specificity with sparse "
    "data: a generalized linear mixed model approach. Journal of Clinical Epidemiology "
    "59:1331–1332.",
)
CLOPPER_PEARSON = Reference(
    "Clopper and Pearson 1934",
    "Clopper CJ, Pearson ES (1934). The use of confidence or fiducial limits illustrated in the"
    " case of the binomial. Biometrika 26:404–413.",
)
COWLING = Reference(
    "Cowling et al. 1999",
    "Cowling DW, Gardner IA, Johnson WO (1999). Comparison of methods for estimation of "
    "individual-level prevalence based on pooled samples. Preventive Veterinary Medicine "
    "39:211–225.",
)
DELONG = Reference(
    "DeLong et al. 1988",
    "DeLong ER, DeLong DM, Clarke-Pearson DL (1988). Comparing the areas under two or more "
    "correlated receiver operating characteristic curves: a nonparametric approach. Biometrics "
    "44:837–845.",
)
EFRON_TIBSHIRANI = Reference(
    "Efron and Tibshirani 1993",
    "Efron B, Tibshirani RJ (1993). An Introduction to the Bootstrap. Chapman and Hall.",
)
FLEISS = Reference(
    "Fleiss et al. 1969",
    "Fleiss JL, Cohen J, Everitt BS (1969). Large sample standard errors of kappa and weighted "
    "kappa. Psychological Bulletin 72:323–327.",
)
GART_NAM = Reference(
    "Gart and Nam 1988",
    "Gart JJ, Nam J (1988). Approximate interval estimation of the ratio of binomial "
    "parameters: a review and corrections for skewness. Biometrics 44:323–338.",
)
GELMAN = Reference(
    "Gelman et al. 2013",
    "Gelman A, Carlin JB, Stern HS, Dunson DB, Vehtari A, Rubin DB (2013). Bayesian Data "
    "Analysis, third edition. CRC Press.",
)
GREINER = Reference(
    "Greiner et al. 2000",
    "Greiner M, Pfeiffer D, Smith RD (2000). Principles and practical application of the "
    "receiver-operating characteristic analysis for diagnostic tests. Preventive Veterinary "
    "Medicine 45:23–41.",
)
HANLEY_MCNEIL = Reference(
    "Hanley and McNeil 1982",
    "Hanley JA, McNeil BJ (1982). The meaning and use of the area under a receiver operating "
    "characteristic (ROC) curve. Radiology 143:29–36.",
)
HANLEY_MCNEIL_PAIRED = Reference(
    "Hanley and McNeil 1983",
    "Hanley JA, McNeil BJ (1983). A method of comparing the areas under receiver operating "
    "characteristic curves derived from the same cases. Radiology 148:839–843.",
)
HUI_WALTER = Reference(
    "Hui and Walter 1980",
    "Hui SL, Walter SD (1980). Estimating the error rates of diagnostic tests. Biometrics "
    "36:167–171.",
)
JOSEPH = Reference(
    "Joseph et al. 1995",
    "Joseph L, Gyorkos TW, Coupal L (1995). Bayesian estimation of disease prevalence and the "
    "parameters of diagnostic tests in the absence of a gold standard. American Journal of "
    "Epidemiology 141:263–272.",
)
LANG_REICZIGEL = Reference(
    "Lang and Reiczigel 2014",
    "Lang Z, Reiczigel J (2014). Confidence limits for prevalence of disease adjusted for "
    "estimated sensitivity and specificity. Preventive Veterinary Medicine 113:13–22.",
)
LINNET = Reference(
    "Linnet 1987",
    "Linnet K (1987). Comparison of quantitative diagnostic tests: type I error, power, and "
    "sample size. Statistics in Medicine 6:147–158.",
)
LINNET_DEMING = Reference(
    "Linnet 1993",
    "Linnet K (1993). Evaluation of regression procedures for methods comparison studies. "
    "Clinical Chemistry 39:424–432.",
)
MOSES = Reference(
    "Moses et al. 1993",
    "Moses LE, Shapiro D, Littenberg B (1993). Combining independent studies of a diagnostic "
    "test into a summary ROC curve: data-analytic approaches and some additional "
    "considerations. Statistics in Medicine 12:1293–1316.",
)
MOSKOWITZ_PEPE = Reference(
    "Moskowitz and Pepe 2006",
    "Moskowitz CS, Pepe MS (2006). Comparing the predictive values of diagnostic tests: sample "
    "size and analysis for paired study designs. Clinical Trials 3:272–279.",
)
MOSSMAN_BERGER = Reference(
    "Mossman and Berger 2001",
    "Mossman D, Berger JO (2001). Intervals for post-test probabilities: a comparison of five "
    "methods. Medical Decision Making 21:498–507.",
)
OBUCHOWSKI_LIEBER_WIANS = Reference(
    "Obuchowski et al. 2004",
    "Obuchowski NA, Lieber ML, Wians FH (2004). ROC curves in Clinical Chemistry: uses, misuses, "
    "and possible solutions. Clinical Chemistry 50:1118–1125.",
)
OHAGAN = Reference(
    "O'Hagan et al. 2005",
    "O'Hagan A, Stevens JW, Campbell MJ (2005). Assurance in clinical trial design. "
    "Pharmaceutical Statistics 4:187–201.",
)
PASSING_BABLOK = Reference(
    "Passing and Bablok 1983",
    "Passing H, Bablok W (1983). A new biometrical procedure for testing the equality of "
    "measurements from two different analytical methods. Journal of Clinical Chemistry and "
    "Clinical Biochemistry 21:709–720.",
)
ROGAN_GLADEN = Reference(
    "Rogan and Gladen 1978",
    "Rogan WJ, Gladen B (1978). Estimating prevalence from the results of a screening test. "
    "American Journal of Epidemiology 107:71–76.",
)
RUBIN = Reference(
    "Rubin 1981",
    "Rubin DB (1981). The Bayesian bootstrap. The Annals of Statistics 9:130–134.",
)
SCHISTERMAN = Reference(
    "Schisterman et al. 2008",
    "Schisterman EF, Faraggi D, Reiser B, Hu J (2008). Youden index and the optimal threshold "
    "for markers with mass at zero. Statistics in Medicine 27:297–315.",
)
TANGO = Reference(
    "Tango 1998",
    "Tango T (1998). Equivalence test and confidence interval for the difference in proportions "
    "for the paired-sample design. Statistics in Medicine 17:891–908.",
)
VENKATRAMAN = Reference(
    "Venkatraman and Begg 1996",
    "Venkatraman ES, Begg CB (1996). A distribution-free procedure for comparing receiver "
    "operating characteristic curves from a paired experiment. Biometrika 83:835–848.",
)
VICKERS_ELKIN = Reference(
    "Vickers and Elkin 2006",
    "Vickers AJ, Elkin EB (2006). Decision curve analysis: a novel method for evaluating "
    "prediction models. Medical Decision Making 26:565–574.",
)
WILSON = Reference(
    "Wilson 1927",
    "Wilson EB (1927). Probable inference, the law of succession, and statistical inference. "
    "Journal of the American Statistical Association 22:209–212.",
)
ZHOU_QIN = Reference(
    "Zhou and Qin 2003",
    "Zhou XH, Qin G (2003). Improved confidence intervals for the sensitivity at a fixed level "
    "of specificity of a continuous-scale diagnostic test. UW Biostatistics Working Paper 203.",
)
RASMUSSEN_WILLIAMS = Reference(
    "Rasmussen and Williams 2006",
    "Rasmussen CE, Williams CKI (2006). Gaussian Processes for Machine Learning, chapter 3. MIT "
    "Press.",
)
OBUCHOWSKI_CLUSTERS = Reference(
    "Obuchowski 1997",
    "Obuchowski NA (1997). Nonparametric analysis of clustered ROC curve data. Biometrics "
    "53:567–578.",
)
