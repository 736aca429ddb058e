// Package estimator turns a table into a model, and a model and a table into predictions.
//
// [Fit] takes a [dataset.Data] and a loss by name, and returns a [model.Model] that remembers the
// table's columns and labels. [Predict] applies a model to rows, and judges it if they have
// targets. For a path of penalties, cross-validation or checkpoints, make an [Estimator]; for
// more rows than fit in memory, a [Predictor]. A [Report] gives the command's JSON and summary.
//
// The command msbacon-sparse is built on this package, so the two have the same defaults and give
// the same results. As in package dataset, errors call an option by the command's flag for it.
package estimator
