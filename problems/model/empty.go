package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/memory"
)

// WithEmptyColumns returns the model with a coefficient for every one of its [Model.Width] columns,
// and no Indices. That is m itself if its Width is 0. The error says that memory is too small, or
// that the model is not valid.
func (m *Model) WithEmptyColumns() (*Model, error) {
	if m.Width == 0 {
		return m, nil
	}
	if err := m.validate(); err != nil {
		return nil, &Error{Err: err}
	}
	outputs := len(m.Intercept)
	if err := memory.CheckMore(memory.Product(8, int64(m.Width), int64(outputs)), "the model with its empty columns"); err != nil {
		return nil, &Error{Err: err}
	}
	whole := *m
	whole.Width, whole.Indices = 0, nil
	whole.Coef = make([]float64, m.Width*outputs)
	for k, index := range m.Indices {
		col := int(index) - m.IndexBase
		copy(whole.Coef[col*outputs:], m.Coef[k*outputs:][:outputs])
	}
	whole.PerColumn.Factors = m.spread(m.PerColumn.Factors, 1)
	whole.PerColumn.Lower = m.spread(m.PerColumn.Lower, math.Inf(-1))
	whole.PerColumn.Upper = m.spread(m.PerColumn.Upper, math.Inf(1))
	return &whole, nil
}

// spread returns a list, which may be nil, with the fallback for each empty column.
func (m *Model) spread(list []float64, fallback float64) []float64 {
	if list == nil {
		return nil
	}
	whole := slices.Repeat([]float64{fallback}, m.Width)
	for k, index := range m.Indices {
		whole[int(index)-m.IndexBase] = list[k]
	}
	return whole
}

// withinWidth reports whether an index is that of one of the Width columns.
func (m *Model) withinWidth(index uint64) bool {
	return index-uint64(m.IndexBase) < uint64(m.Width) // an index below the base wraps out of range
}

func (m *Model) validateWidth() error {
	cols, _ := m.Dims()
	switch {
	case m.Width == 0:
		return nil
	case m.Width < 0 || m.Width > math.MaxInt32:
		return fmt.Errorf("width is %d, want 1 to %d", m.Width, math.MaxInt32)
	case m.Columns != nil || len(m.Indices) != cols:
		return errors.New("a model with a width needs an index for each column, and no table's columns")
	}
	for _, index := range m.Indices {
		if !m.withinWidth(index) {
			return fmt.Errorf("index %d is outside the width of %d columns", index, m.Width)
		}
	}
	return nil
}
