package model

// Model is a fitted linear model, z = Ax + c, with the record of how it was fitted.
// Its methods do not change it, and are safe for concurrent use.
type Model struct {
	Loss      Loss
	Penalty   Penalty
	PerColumn PerColumn

	// Classes holds the labels of a classifier in ascending order, and is nil for a
	// regression. With one output, a positive score stands for the greater of two;
	// otherwise there is an output for each.
	Classes []float64

	// Labels is nil unless the classes were text. Then it holds the text of each class,
	// in ascending order, and Classes is 0, 1, 2, ….
	Labels []string

	// Columns is nil unless the model was fitted to a table. Then it says which of the
	// table's columns make up the columns of A, in order.
	Columns []Column
	// Target is the name of the table's column that was fitted, if there was one.
	Target string
	// Offset names the table's column, or the file, that was added to the scores in the fit,
	// if there was one. The methods that score a row leave it for the caller to add.
	Offset string
	// RawDurations says that the fit took any durations as the integers that their file stores, and not as days, so
	// that new targets and offsets have to be read alike. [Read] sets it for a regression or a model with offsets
	// in version 1 or 2 of the format.
	RawDurations bool

	// IndexBase is the feature index of the first column, 0 or 1.
	IndexBase int
	// Indices is nil unless the features are hashed. Then it holds the feature index
	// of each column, in ascending order, and IndexBase plays no part.
	Indices []uint64
	// Width is 0 unless the model leaves out empty columns, which one from [Read] never does. Then it
	// is the number of all the columns, from IndexBase on, and those not in Indices have the coefficient 0.
	Width int

	// Coef is x, a columns × outputs matrix in row-major order.
	Coef []float64
	// Intercept is c. It has one entry for each output, zero if none was fitted.
	Intercept []float64

	Certificate Certificate

	// preference lists the classes in the order in which they win a tie; nil is ascending.
	preference []int
}

// Column is a column of a table, and how it is encoded.
type Column struct {
	Name string `json:"name"`
	// Categories is nil for a numeric column. Otherwise it is in ascending order, and
	// each category has a column of A that is 1 where the cell holds it.
	Categories []string `json:"categories,omitzero"`
	// Dates is empty unless the column is read as days since 1970-01-01 UTC. Then it is "dmy" or "mdy" if the
	// day or the month comes first in a date such as 01/02/2024, and else "ymd".
	Dates string `json:"dates,omitzero"`
	// Filled says that a missing value stands for Mean, or in a column of text for the category "(missing)".
	Filled bool    `json:"filled,omitzero"`
	Mean   float64 `json:"mean,omitzero"`
	// MissingOf, if not empty, makes this an indicator: 1 where the column of that name has a missing value.
	MissingOf string `json:"missing_of,omitzero"`
	// Decimal is the decimal mark, "." or ",", of a numeric column that was read from text and showed one. It decides
	// what a number such as 12.500 means in new rows that do not show their own.
	Decimal string `json:"decimal,omitzero"`
	// Currency is the one that its amounts were in, if they named one. New amounts in another are refused.
	Currency string `json:"currency,omitzero"`
	// Match says which other spellings of a number stand for a category. With "text", only 3003.0 stands for 3003.
	// With "number", any spelling of the same value does. If it is empty, a number is looked for in its shortest form.
	Match string `json:"match,omitzero"`
	// Unit is "days" if the numbers were durations, and is otherwise empty. Only such a column takes the durations
	// of new rows as days; any other takes the integers that their file stores.
	Unit string `json:"unit,omitzero"`
}

// Loss is the loss that a model minimises, with its parameters.
type Loss struct {
	// Name is one that the command's --loss takes, such as "logistic", "poisson" or "lp"; the
	// repository's docs/choosing-a-loss.md defines them all. A model from LIBLINEAR may also have
	// "one-vs-rest" (logistic), "svc" or "svr", which can be applied but not written.
	Name string `json:"name"`
	// P is the exponent of "lp", and zero for other losses. It is finite: the limit
	// has its own name, "linf".
	P float64 `json:"p,omitzero"`
	// Delta is the residual at which "huber" turns linear, and zero for other losses.
	Delta float64 `json:"delta,omitzero"`
	// Tau is the level of "quantile", and zero for other losses.
	Tau float64 `json:"tau,omitzero"`
	// Power is the variance power of "tweedie", and zero for other losses.
	Power float64 `json:"power,omitzero"`
	// Theta is the θ of "negative-binomial", whose variance is μ + μ²/θ, and zero for other losses.
	Theta float64 `json:"theta,omitzero"`
}

// Penalty is the term L1·‖x‖₁ + (L2/2)·‖x‖² of the objective. [PerColumn] may weight its terms.
type Penalty struct {
	L1 float64 `json:"l1"`
	L2 float64 `json:"l2"`
}

// Certificate says how close to optimal the fit was proved to be.
type Certificate struct {
	Status     string  `json:"status"`      // how the solve ended, such as "converged"
	Objective  float64 `json:"objective"`   // the value at the model's coefficients
	LowerBound float64 `json:"lower_bound"` // no coefficients give a lower value
	Gap        float64 `json:"gap"`         // (Objective − LowerBound)/Objective
	// Proof is "verified" if LowerBound holds for the data exactly as given. It is "conditional"
	// if the bound holds unless columns without a penalty are dependent to within rounding, but
	// not exactly. It is empty if the model does not say, as in version 1 of the format.
	Proof string `json:"proof,omitempty"`
}

// Dims returns the number of columns, and the number of scores that a row gets.
func (m *Model) Dims() (cols, outputs int) {
	return len(m.Coef) / max(len(m.Intercept), 1), len(m.Intercept)
}
