package family

import (
	"fmt"
	"math"
)

// Loss is a loss with its parameter. It converts to and from model.Loss.
type Loss struct {
	Name                 string
	P, Delta, Tau, Power float64
}

// A Parameter is a number that picks one loss from a family.
type Parameter struct {
	// Name is that of its flag and of its key in a model file. With a capital, it is that of its
	// field in the loss's struct.
	Name    string
	Default float64
	// The parameter lies between low and high, which it may equal only if closed is set.
	low, high float64
	closed    bool
	field     func(*Loss) *float64
}

var (
	// By default, least squares.
	exponent = &Parameter{Name: "p", Default: 2, low: 1, high: math.Inf(1), closed: true, field: func(l *Loss) *float64 { return &l.P }}
	// The default suits residuals of unit scale.
	delta = &Parameter{Name: "delta", Default: 1, high: math.Inf(1), field: func(l *Loss) *float64 { return &l.Delta }}
	// By default, the median.
	tau = &Parameter{Name: "tau", Default: 0.5, high: 1, field: func(l *Loss) *float64 { return &l.Tau }}
	// By default, halfway between the Poisson and gamma losses.
	power = &Parameter{Name: "power", Default: 1.5, low: 1, high: 2, field: func(l *Loss) *float64 { return &l.Power }}
)

// Parameters returns every parameter that some loss has.
func Parameters() []*Parameter { return []*Parameter{exponent, delta, tau, power} }

// Of returns the parameter's value in l, which is 0 if the loss does not have it.
func (p *Parameter) Of(l Loss) float64 { return *p.field(&l) }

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
