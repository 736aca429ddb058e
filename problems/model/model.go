package model

import (
	"errors"
	"fmt"
	"slices"
)

// Model is a fitted linear model, z = Ax + c, with the record of how it was fitted.
// Its methods do not change it, and are safe for concurrent use.
type Model struct {
	Loss    Loss
	Penalty Penalty

	// Classes holds the labels of a classifier in ascending order, and is nil for a
	// regression. With two classes, a positive score stands for the greater.
	Classes []float64

	// Labels is nil unless the classes were text. Then it holds the text of each class,
	// in ascending order, and Classes is 0, 1, 2, ….
	Labels []string

	// Columns is nil unless the model was fitted to a table. Then it says which of the
	// table's columns make up the columns of A, in order.
	Columns []Column
	// Target is the name of the table's column that was fitted, if there was one.
	Target string
	// Offset is the name of the table's column that was added to the scores in the fit,
	// if there was one. The methods that score a row leave it for the caller to add.
	Offset string

	// IndexBase is the feature index of the first column, 0 or 1.
	IndexBase int
	// Indices is nil unless the features are hashed. Then it holds the feature index
	// of each column, in ascending order, and IndexBase plays no part.
	Indices []uint64

	// Coef is x, a columns × outputs matrix in row-major order.
	Coef []float64
	// Intercept is c. It has one entry for each output, zero if none was fitted.
	Intercept []float64

	Certificate Certificate
}

// Column is a column of a table, and how it is encoded.
type Column struct {
	Name string `json:"name"`
	// Categories is nil for a numeric column. Otherwise it is in ascending order, and
	// each category has a column of A that is 1 where the cell holds it.
	Categories []string `json:"categories,omitzero"`
}

// Loss is the loss that a model minimises, with its parameters.
type Loss struct {
	// Name is "logistic", "lp" or "linf".
	Name string `json:"name"`
	// P is the exponent of "lp", and zero for other losses. It is finite: the limit
	// has its own name, "linf".
	P float64 `json:"p,omitzero"`
}

// Penalty is the term L1·‖x‖₁ + (L2/2)·‖x‖² of the objective.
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
}

// Dims returns the number of columns, and the number of scores that a row gets.
func (m *Model) Dims() (cols, outputs int) {
	return len(m.Coef) / max(len(m.Intercept), 1), len(m.Intercept)
}

// validate checks all that Score and the file format rely on.
func (m *Model) validate() error {
	if err := m.validateLoss(); err != nil {
		return err
	}
	c := m.Certificate
	for _, field := range []struct {
		name   string
		values []float64
	}{
		{"coef", m.Coef},
		{"intercept", m.Intercept},
		{"classes", m.Classes},
		{"loss", []float64{m.Loss.P}},
		{"penalty", []float64{m.Penalty.L1, m.Penalty.L2}},
		{"certificate", []float64{c.Objective, c.LowerBound, c.Gap}},
	} {
		if i := slices.IndexFunc(field.values, notFinite); i >= 0 {
			return fmt.Errorf("%s holds %v, which is not finite", field.name, field.values[i])
		}
	}
	switch cols, _ := m.Dims(); {
	case m.Penalty.L1 < 0 || m.Penalty.L2 < 0:
		return errors.New("a penalty is negative")
	case !ascending(m.Classes):
		return errors.New("classes are not in ascending order")
	case m.IndexBase != 0 && m.IndexBase != 1:
		return fmt.Errorf("index base is %d, want 0 or 1", m.IndexBase)
	case m.Indices != nil && len(m.Indices) != cols:
		return fmt.Errorf("%d indices for %d columns", len(m.Indices), cols)
	case !ascending(m.Indices):
		return errors.New("indices are not in ascending order")
	}
	return nil
}

// validateLoss checks the loss's parameters, and that the model has its shape.
func (m *Model) validateLoss() error {
	classes, outputs := 0, 1
	switch m.Loss.Name {
	case "logistic":
		classes = 2
	case "lp":
		if m.Loss.P < 1 {
			return fmt.Errorf("loss lp has p = %v, want at least 1", m.Loss.P)
		}
	case "linf":
	default:
		return fmt.Errorf("unknown loss %q", m.Loss.Name)
	}
	switch {
	case m.Loss.Name != "lp" && m.Loss.P != 0:
		return fmt.Errorf("loss %s takes no p", m.Loss.Name)
	case len(m.Classes) != classes:
		return fmt.Errorf("%d classes for loss %s, want %d", len(m.Classes), m.Loss.Name, classes)
	case len(m.Intercept) != outputs:
		return fmt.Errorf("%d intercepts for loss %s, want %d", len(m.Intercept), m.Loss.Name, outputs)
	}
	return nil
}

func notFinite(v float64) bool { return v-v != 0 }

func ascending[T float64 | uint64](s []T) bool {
	for i := 1; i < len(s); i++ {
		if s[i] <= s[i-1] {
			return false
		}
	}
	return true
}
