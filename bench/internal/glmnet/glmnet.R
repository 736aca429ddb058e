# Times one call of glmnet or cv.glmnet: glmnet.R DIR CALL
#
# Each file in DIR/in is a vector of doubles, which CALL sees under the file's
# name, beside the matrix x. The results go to DIR/out in the same form.

# The harness reports the last line, so let that be the error.
options(error = function() {
  message(gsub("\\s+", " ", geterrmessage()))
  quit(status = 1)
})
suppressPackageStartupMessages(library(glmnet))

read_vectors <- function(dir) {
  read <- function(name) {
    path <- file.path(dir, name)
    readBin(path, "double", file.size(path) / 8, endian = "little")
  }
  sapply(list.files(dir), read, simplify = FALSE)
}

write_vectors <- function(dir, vectors) {
  for (name in names(vectors)) {
    path <- file.path(dir, name)
    writeBin(as.double(vectors[[name]]), path, endian = "little")
  }
}

# Builds x from compressed rows. Where most entries are present it is dense,
# since glmnet is then faster.
design <- function(csr) {
  x <- Matrix::sparseMatrix(
    j = csr$csr_indices, p = csr$csr_offsets, x = csr$csr_values,
    dims = csr$csr_dims, index1 = FALSE
  )
  if (length(csr$csr_values) > prod(csr$csr_dims) / 2) as.matrix(x) else x
}

# Lists the nonzeros of a path: for each its fit, its place in a row-major
# matrix of outputs whose first row is the intercept, and its value.
nonzeros <- function(fit) {
  outputs <- c(coef(fit))
  entries <- lapply(seq_along(outputs), function(k) {
    s <- Matrix::summary(outputs[[k]])
    rbind(s$j - 1, (s$i - 1) * length(outputs) + k - 1, s$x)
  })
  list(outputs = length(outputs), nonzeros = unlist(entries))
}

arguments <- commandArgs(trailingOnly = TRUE)
inputs <- read_vectors(file.path(arguments[1], "in"))
inputs$x <- design(inputs)

# By default a path ends early once the deviance stops falling.
glmnet.control(fdev = 0, devmax = 1)
# A small fit first loads the code, so that the timed one is not charged for it.
invisible(glmnet(Matrix::sparseMatrix(1:3, 1:3, x = 1), 1:3))

start <- Sys.time()
fit <- eval(str2lang(arguments[2]), inputs)
seconds <- difftime(Sys.time(), start, units = "secs")

path <- if (inherits(fit, "cv.glmnet")) fit$glmnet.fit else fit
write_vectors(
  file.path(arguments[1], "out"),
  c(nonzeros(path), list(seconds = seconds, lambda = fit$lambda, cvm = fit$cvm))
)
