package estimator

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// A listOption describes one of the options that are a [ColumnList].
type listOption struct {
	field, flag string
	fallback    float64
	allows      func(float64) bool
	want        string // This says in words what allows accepts.
}

var (
	factorsOption = listOption{"PenaltyFactors", "--penalty-factor", 1, func(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }, "finite and at least 0"}
	lowerOption   = listOption{"Lower", "--lower", math.Inf(-1), func(v float64) bool { return v <= math.MaxFloat64 }, "finite or -inf"}
	upperOption   = listOption{"Upper", "--upper", math.Inf(1), func(v float64) bool { return v >= -math.MaxFloat64 }, "finite or inf"}
)

// checkColumnLists checks what can be known of the lists without the data.
func (o *Options) checkColumnLists() error {
	if err := cmp.Or(factorsOption.check(o.PenaltyFactors), lowerOption.check(o.Lower), upperOption.check(o.Upper)); err != nil {
		return err
	}
	if lo, hi := o.Lower, o.Upper; lo.All != nil && hi.All != nil && len(lo.ByName)+len(hi.ByName) == 0 && *lo.All > *hi.All {
		return badOption("--lower %v is above --upper %v", *lo.All, *hi.All)
	}
	return nil
}

// check checks a list but for its Values. Those are data, so resolve checks them.
func (o listOption) check(l ColumnList) error {
	switch {
	case l.All != nil && l.Values != nil:
		return badOption("%s has both All and Values", o.field)
	case l.All != nil && !o.allows(*l.All):
		return badOption("%s must be %s, not %v", o.flag, o.want, *l.All)
	}
	for _, name := range slices.Sorted(maps.Keys(l.ByName)) {
		if v := l.ByName[name]; !o.allows(v) {
			return badOption("%s must be %s, not %v for column %q", o.flag, o.want, v, name)
		}
	}
	return nil
}

// resolve returns the list's number for each column of d, or nil if the list is not given.
func (o listOption) resolve(l ColumnList, d *dataset.Data) ([]float64, error) {
	values, err := l.in(d, o.fallback)
	if err != nil {
		return nil, badField(o.field, "%s %v", o.flag, err)
	}
	for j, v := range values {
		if !o.allows(v) {
			return nil, o.badColumn(j, "%s must be %s, not %v for column %q", o.flag, o.want, v, d.ColumnName(j))
		}
	}
	return values, nil
}

func (o listOption) badColumn(j int, format string, args ...any) error {
	err := badField(o.field, format, args...)
	err.Column = j
	return err
}

// setPerColumn matches the penalty factors and the bounds with the data's columns.
func (e *Estimator) setPerColumn(opts *Options) (err error) {
	e.perColumnOptions = perColumnReport{
		Standardize:   opts.Standardize,
		PenaltyFactor: opts.PenaltyFactors.describe(),
		Lower:         opts.Lower.describe(),
		Upper:         opts.Upper.describe(),
	}
	c := &e.perColumn
	c.Standardize = opts.Standardize
	c.Factors, err = factorsOption.resolve(opts.PenaltyFactors, e.data)
	if err != nil {
		return err
	}
	c.Lower, err = lowerOption.resolve(opts.Lower, e.data)
	if err != nil {
		return err
	}
	c.Upper, err = upperOption.resolve(opts.Upper, e.data)
	if err != nil {
		return err
	}
	blamed := lowerOption
	if opts.Lower.Values == nil && opts.Upper.Values != nil { // Only a list of values has a position to point to.
		blamed = upperOption
	}
	for j := range min(len(c.Lower), len(c.Upper)) {
		if c.Lower[j] > c.Upper[j] {
			return blamed.badColumn(j, "--lower %v is above --upper %v for column %q", c.Lower[j], c.Upper[j], e.data.ColumnName(j))
		}
	}
	return nil
}
