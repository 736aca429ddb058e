package family

import (
	"fmt"
	"math"
	"reflect"
	"strings"
)

//go:generate go test -run ^TestParametersAreGenerated$ -generate

// A Parameter is a number that picks one loss from a family.
type Parameter struct {
	// Name is that of its flag and of its key in a model file.
	Name string
	// Placeholder and Help describe its flag.
	Placeholder, Help string
	// Default is 0 if the parameter has to be given.
	Default float64
	// The parameter lies between low and high, which it may equal only if closed is set.
	low, high float64
	closed    bool
}

// Field returns the name of the parameter's field in [Loss], in model.Loss and in the loss's struct.
func (p *Parameter) Field() string { return strings.ToUpper(p.Name[:1]) + p.Name[1:] }

// Parameters returns every parameter that some loss has, in the order of the fields of [Loss].
func Parameters() []*Parameter {
	var all []*Parameter
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Loss]()) {
		if p := parameterOf(field.Name); p != nil {
			all = append(all, p)
		}
	}
	return all
}

// parameterOf returns the parameter that has the given field, or nil if there is none.
func parameterOf(field string) *Parameter {
	for _, f := range table {
		if f.Parameter != nil && f.Parameter.Field() == field {
			return f.Parameter
		}
	}
	return nil
}

// Of returns the parameter's value in l, which is 0 if the loss does not have it.
func (p *Parameter) Of(l Loss) float64 { return reflect.ValueOf(l).FieldByName(p.Field()).Float() }

// Set gives the parameter the value v in l.
func (p *Parameter) Set(l *Loss, v float64) {
	reflect.ValueOf(l).Elem().FieldByName(p.Field()).SetFloat(v)
}

// Allows reports whether v is in the parameter's range.
func (p *Parameter) Allows(v float64) bool {
	return p.low < v && v < p.high || p.closed && (v == p.low || v == p.high)
}

// Range puts the parameter's range in words, such as "above 0 and below 1".
func (p *Parameter) Range() string {
	lower, upper := "above", "below"
	if p.closed {
		lower, upper = "at least", "at most"
	}
	if math.IsInf(p.high, 1) {
		return fmt.Sprintf("%s %v", lower, p.low)
	}
	return fmt.Sprintf("%s %v and %s %v", lower, p.low, upper, p.high)
}

// check returns an error that names the flag, unless v is in range.
func (p *Parameter) check(v float64) error {
	switch {
	case p.Allows(v):
		return nil
	case math.IsInf(p.high, 1) && !p.closed:
		return fmt.Errorf("--%s must be finite and %s, not %v", p.Name, p.Range(), v)
	}
	return fmt.Errorf("--%s must be %s, not %v", p.Name, p.Range(), v)
}
