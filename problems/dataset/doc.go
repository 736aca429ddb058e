// Package dataset reads matrices and targets from LIBSVM, Matrix Market, CSV, NumPy,
// SciPy and Parquet files, compressed or not.
//
// [Open] and [Read] recognise the format by content, and
// round every number as [strconv.ParseFloat] does. The result is the same for any
// number of threads. Bad input is an [*Error] that names the file and the line.
//
// The repository's docs/formats.md gives the accepted syntax, and docs/limits.md the limits.
package dataset
