package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

// validate checks all that Score and the file format rely on.
func (m *Model) validate() error {
	cols, _ := m.Dims()
	if err := cmp.Or(m.validateLoss(), m.validateLabels(), m.validateColumns(), m.validateWidth(), m.PerColumn.validate(cols)); err != nil {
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
		{"penalty", []float64{m.Penalty.L1, m.Penalty.L2}},
		{"certificate", []float64{c.Objective, c.LowerBound, c.Gap}},
	} {
		if i := slices.IndexFunc(field.values, notFinite); i >= 0 {
			return fmt.Errorf("%s holds %v, which is not finite", field.name, field.values[i])
		}
	}
	switch {
	case m.Penalty.L1 < 0 || m.Penalty.L2 < 0:
		return errors.New("a penalty is negative")
	case c.Proof != "" && c.Proof != "verified" && c.Proof != "conditional":
		return fmt.Errorf("proof is %q, want verified or conditional", c.Proof)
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
	l, f := m.Loss, family.Lookup(m.Loss.Name)
	if l.Name == "" {
		return errors.New("the loss has no name")
	} else if f == nil || f.Problem == "" {
		return fmt.Errorf("unknown loss %q", l.Name)
	}
	if p := f.Parameter; p != nil {
		if v := p.Of(family.Loss(l)); notFinite(v) {
			return fmt.Errorf("loss holds %v, which is not finite", v)
		} else if !p.Allows(v) {
			return fmt.Errorf("loss %s has %s = %v, want %s", l.Name, p.Name, v, p.Range())
		}
	}
	for _, p := range family.Parameters() {
		if p != f.Parameter && p.Of(family.Loss(l)) != 0 {
			return fmt.Errorf("loss %s takes no %s", l.Name, p.Name)
		}
	}
	switch classes, outputs := f.Shape(len(m.Classes)); {
	case len(m.Classes) != classes:
		return fmt.Errorf("%d classes for loss %s, want %d", len(m.Classes), l.Name, classes)
	case len(m.Intercept) != outputs:
		return fmt.Errorf("%d intercepts for loss %s, want %d", len(m.Intercept), l.Name, outputs)
	case len(m.Coef)%outputs != 0:
		return fmt.Errorf("%d coefficients for %d outputs", len(m.Coef), outputs)
	}
	return nil
}

func (m *Model) validateLabels() error {
	if m.Labels == nil {
		return nil
	}
	if len(m.Labels) != len(m.Classes) {
		return fmt.Errorf("%d labels for %d classes", len(m.Labels), len(m.Classes))
	}
	for k, class := range m.Classes {
		if class != float64(k) {
			return errors.New("with labels, classes must be 0, 1, 2, …")
		}
	}
	if !ascending(m.Labels) {
		return errors.New("labels are not in ascending order")
	}
	return validText(m.Labels...)
}

func (m *Model) validateColumns() error {
	if m.Columns == nil {
		return validText(m.Target, m.Offset)
	}
	width, seen := 0, map[string]bool{}
	for _, c := range m.Columns {
		switch {
		case seen[c.Name]:
			return fmt.Errorf("two columns are named %q", c.Name)
		case c.Categories != nil && len(c.Categories) == 0:
			return fmt.Errorf("column %q has an empty list of categories", c.Name)
		case !ascending(c.Categories):
			return fmt.Errorf("the categories of column %q are not in ascending order", c.Name)
		case c.Dates != "" && !cell.IsOrder(c.Dates):
			return fmt.Errorf("column %q has dates in the order %q, want ymd, dmy or mdy", c.Name, c.Dates)
		case notFinite(c.Mean) || c.Mean != 0 && !c.Filled:
			return fmt.Errorf("column %q has the mean %v, which is not finite or fills nothing", c.Name, c.Mean)
		case c.Categories != nil && c.Dates+c.MissingOf != "":
			return fmt.Errorf("column %q has categories, so it cannot hold dates or be an indicator", c.Name)
		case c.Decimal != "" && c.Decimal != "." && c.Decimal != ",":
			return fmt.Errorf("column %q has the decimal mark %q, want a point or a comma", c.Name, c.Decimal)
		case c.Match != "" && c.Match != cell.MatchText && c.Match != cell.MatchNumber:
			return fmt.Errorf("column %q has the match %q, want text or number", c.Name, c.Match)
		case c.Unit != "" && c.Unit != cell.UnitDays:
			return fmt.Errorf("column %q has the unit %q, want days", c.Name, c.Unit)
		case c.MissingOf != "" && !seen[c.MissingOf]:
			return fmt.Errorf("column %q is the indicator of %q, which does not come before it", c.Name, c.MissingOf)
		}
		if err := cmp.Or(validText(c.Name, c.Currency), validText(c.Categories...)); err != nil {
			return fmt.Errorf("column %q: %w", c.Name, err)
		}
		seen[c.Name] = true
		width += cell.Width(c.Categories)
	}
	if cols, _ := m.Dims(); cols != width {
		return fmt.Errorf("coefficients for %d columns, but the table's columns make %d", cols, width)
	}
	if m.Indices != nil {
		return errors.New("a model has columns or indices, not both")
	}
	return validText(m.Target, m.Offset)
}

// validText refuses what JSON would silently alter, after which it would match no cell.
func validText(texts ...string) error {
	for _, text := range texts {
		if !utf8.ValidString(text) {
			return fmt.Errorf("%q is not UTF-8", text)
		}
	}
	return nil
}

func notFinite(v float64) bool { return v-v != 0 }

func ascending[T cmp.Ordered](s []T) bool {
	for i := 1; i < len(s); i++ {
		if s[i] <= s[i-1] {
			return false
		}
	}
	return true
}
