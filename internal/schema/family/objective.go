package family

import (
	"fmt"
	"math"
)

// An Objective is a loss and its penalty, checked and with every default filled in.
type Objective struct {
	Family *Family
	Loss   Loss
	L1, L2 float64
}

// Resolve returns the objective of the named loss. The map holds the numbers that the user gave,
// by the name of their flag: parameters, "l1" and "l2". With no name, the loss is [Norm] if an
// exponent is given, and otherwise [Binary].
func Resolve(name string, given map[string]float64) (Objective, error) {
	if _, ok := given[exponent.Name]; name == "" && ok {
		name = Norm
	} else if name == "" {
		name = Binary
	}
	o := Objective{Family: Lookup(name), Loss: Loss{Name: name}}
	if o.Family == nil || o.Family.Problem == "" {
		return o, fmt.Errorf("--loss must be %s, not %q", Names(), name)
	}
	if err := o.setParameter(given); err != nil {
		return o, err
	}
	return o, o.setPenalty(given)
}

// setParameter gives the loss its parameter, and refuses those of other losses. An infinite
// one turns the loss into its limit.
func (o *Objective) setParameter(given map[string]float64) error {
	if p := o.Family.Parameter; p != nil {
		v, ok := given[p.Name]
		if !ok && p.Default == 0 {
			return fmt.Errorf("the %s loss needs --%s", o.Loss.Name, p.Name)
		}
		if !ok {
			v = p.Default
		}
		if err := p.check(v); err != nil {
			return err
		}
		p.Set(&o.Loss, v)
		for f := range Fitted() {
			if f.LimitOf == p && math.IsInf(v, 1) {
				o.Family = f
				o.Loss = Loss{Name: f.Name}
			}
		}
	}
	for _, p := range Parameters() {
		switch v, ok := given[p.Name]; {
		case !ok || p == o.Family.Parameter:
		case p != o.Family.LimitOf:
			return o.refuse(p.Name)
		case !math.IsInf(v, 1):
			return fmt.Errorf("--%s %v contradicts --loss %s", p.Name, v, o.Loss.Name)
		}
	}
	return nil
}

// setPenalty takes the default penalty only if neither of its terms is given.
func (o *Objective) setPenalty(given map[string]float64) error {
	o.L2 = o.Family.DefaultL2
	for _, flag := range []string{"l1", "l2"} {
		switch v, ok := given[flag]; {
		case !ok:
		case !(v >= 0 && v <= math.MaxFloat64):
			return fmt.Errorf("--%s must be finite and at least 0, not %v", flag, v)
		default:
			o.L1, o.L2 = given["l1"], given["l2"]
		}
	}
	return nil
}

func (o *Objective) refuse(flag string) error {
	return fmt.Errorf("--%s does not apply to the %s loss", flag, o.Loss.Name)
}

// TakesPaperSchedule reports whether the paper's schedule takes the objective.
func (o *Objective) TakesPaperSchedule() bool {
	return o.Family.PaperSchedule != nil && o.Family.PaperSchedule(*o) && o.L1 == 0
}
