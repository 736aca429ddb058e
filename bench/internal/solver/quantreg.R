# Times a median regression: quantreg.R fnb|pfn|sfn FILE
#
# FILE is LIBSVM text. The answer is printed as JSON.

# The harness reports the last line, so let that be the error.
options(error = function() {
  message(gsub("\\s+", " ", geterrmessage()))
  quit(status = 1)
})
suppressPackageStartupMessages(library(quantreg))

# Returns the targets, and the matrix in SparseM's compressed rows.
read_libsvm <- function(path) {
  fields <- count.fields(path)
  numbers <- scan(text = chartr(":", " ", readLines(path)), quiet = TRUE)
  starts <- cumsum(c(1, 2 * fields - 1))[seq_along(fields)]
  entries <- matrix(numbers[-starts], nrow = 2)
  x <- new(
    "matrix.csr",
    ra = entries[2, ], ja = as.integer(entries[1, ]),
    ia = as.integer(cumsum(c(1, fields - 1))),
    dimension = as.integer(c(length(fields), max(entries[1, ])))
  )
  list(x = x, y = numbers[starts])
}

since <- function(start) as.double(difftime(Sys.time(), start, units = "secs"))

arguments <- commandArgs(trailingOnly = TRUE)
start <- Sys.time()
rows <- read_libsvm(arguments[2])
x <- if (arguments[1] == "sfn") rows$x else SparseM::as.matrix(rows$x)
read <- since(start)

set.seed(1) # pfn samples rows
room <- list(tmpmax = 5e7, nnzlmax = 5e7, nsubmax = 5e7)
start <- Sys.time()
fit <- switch(arguments[1],
  fnb = rq.fit.fnb(x, rows$y),
  pfn = rq.fit.pfn(x, rows$y),
  sfn = rq.fit.sfn(x, rows$y, control = room)
)
cat(sprintf(
  '{"read_seconds": %g, "solve_seconds": %g, "coef": [%s]}\n',
  read, since(start), paste(sprintf("%.17g", fit$coef), collapse = ",")
))
