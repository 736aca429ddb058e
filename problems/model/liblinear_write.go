package model

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

// WriteLIBLINEAR writes the model so that LIBLINEAR predicts the same labels or values
// from it. The penalty, the bounds and the certificate are lost. It writes nothing if the
// format cannot hold the model: it has only integer labels, and features numbered from 1.
func (m *Model) WriteLIBLINEAR(w io.Writer) error {
	m, err := m.WithEmptyColumns()
	if err != nil {
		return err
	}
	if err := m.validate(); err != nil {
		return &Error{Err: err}
	}
	if err := m.fitsLIBLINEAR(); err != nil {
		return errorf("LIBLINEAR's format cannot hold %w", err)
	}
	labels, err := m.integerLabels()
	if err != nil {
		return errorf("LIBLINEAR's format cannot hold %w", err)
	}
	// The format names a solver, not a loss: choose one whose models are applied alike.
	var head []byte
	switch len(m.Classes) {
	case 0:
		head = []byte("solver_type L2R_L2LOSS_SVR\nnr_class 2")
	case 2: // a positive score stands for the first label
		solver := "L2R_LR"
		if m.Loss.Name == family.SquaredHinge {
			solver = "L2R_L2LOSS_SVC"
		}
		head = fmt.Appendf(nil, "solver_type %s\nnr_class 2\nlabel %d %d", solver, labels[1], labels[0])
	default: // under L2R_LR the labels would be right, but the probabilities wrong
		head = fmt.Appendf(nil, "solver_type MCSVM_CS\nnr_class %d\nlabel", len(m.Classes))
		for _, label := range labels {
			head = fmt.Appendf(head, " %d", label)
		}
	}
	cols, outputs := m.Dims()
	lines, bias := cols, -1
	if slices.ContainsFunc(m.Intercept, func(c float64) bool { return c != 0 }) {
		lines = cols + 1
		bias = 1
	}
	if _, err := fmt.Fprintf(w, "%s\nnr_feature %d\nbias %d\nw\n", head, cols, bias); err != nil {
		return err
	}
	return chunks.Write(w, lines, func(buf []byte, j int) []byte {
		weights := m.Intercept
		if j < cols {
			weights = m.Coef[j*outputs : (j+1)*outputs]
		}
		if outputs == 2 { // a softmax of two is the sigmoid of their difference
			weights = []float64{weights[1] - weights[0]}
		}
		for _, v := range weights {
			buf = append(chunks.AppendFloat(buf, v), ' ')
		}
		return append(buf, '\n')
	})
}

// fitsLIBLINEAR returns an error that names what the format has no room for.
func (m *Model) fitsLIBLINEAR() error {
	switch f := family.Lookup(m.Loss.Name); {
	case m.Columns != nil:
		return errors.New("a table's columns")
	case m.Offset != "":
		return errors.New("an offset")
	case f.InverseLink != nil:
		return fmt.Errorf("a %s model", f.Problem)
	case m.Indices != nil:
		return errors.New("hashed indices")
	case m.IndexBase != 1:
		return errors.New("features numbered from 0")
	}
	return nil
}

// integerLabels returns the label of each class as LIBLINEAR holds it. Text such as 01 becomes its number, unless
// another label has that number too.
func (m *Model) integerLabels() ([]int32, error) {
	labels := make([]int32, len(m.Classes))
	for k, class := range m.Classes {
		if m.Labels != nil {
			number, err := strconv.Atoi(m.Labels[k])
			if err != nil {
				return nil, errors.New("text labels")
			}
			class = float64(number)
		}
		if class != math.Trunc(class) || class < math.MinInt32 || class > math.MaxInt32 {
			return nil, fmt.Errorf("the label %v, which is no 32-bit integer", class)
		}
		labels[k] = int32(class)
		if twin := slices.Index(labels[:k], labels[k]); twin >= 0 {
			return nil, fmt.Errorf("both the labels %s and %s, which are the same number", m.Labels[twin], m.Labels[k])
		}
	}
	return labels, nil
}
