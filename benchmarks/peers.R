# Times pROC and cutpointr on one CSV file, and prints "task seconds" for each that is installed.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
resamples <- as.integer(arguments[2])

timed <- function(task, call, repeats) {
  call(20)
  seconds <- replicate(repeats, system.time(call(resamples))[["elapsed"]])
  cat(task, median(seconds), "\n")
}
curve <- function() pROC::roc(data$ill, data$value, levels = 0:1, direction = "<", quiet = TRUE)

set.seed(1)
if (requireNamespace("pROC", quietly = TRUE)) {
  timed("ci.se", function(n) pROC::ci.se(curve(), 0.9, boot.n = n, progress = "none"), 3)
  timed("ci.auc", function(n) pROC::ci.auc(curve(), method = "bootstrap", boot.n = n, progress = "none"), 3)
}
if (requireNamespace("cutpointr", quietly = TRUE)) {
  timed("cutpointr", function(n) cutpointr::cutpointr(
    data, value, ill, metric = cutpointr::youden, pos_class = 1, neg_class = 0,
    direction = ">=", boot_runs = n, silent = TRUE
  ), 1)
}
