package family

import (
	"math"
	"slices"
	"testing"
)

func TestRowsAreConsistent(t *testing.T) {
	for _, f := range table {
		switch p := f.Parameter; {
		case Lookup(f.Name) != f:
			t.Errorf("two rows are named %s", f.Name)
		case p != nil && !slices.Contains(Parameters(), p):
			t.Errorf("%s: Parameters lacks %s", f.Name, p.Name)
		case p != nil && (p.Default != 0 && !p.Allows(p.Default) || p.Allows(0)):
			t.Errorf("%s: %s must allow its default, and not 0, which stands for that", f.Name, p.Name)
		case f.Classes == None && f.Logits != nil, f.Classes != None && (f.InverseLink != nil || f.Domain != nil):
			t.Errorf("%s is partly a classifier and partly a regression", f.Name)
		}
	}
}

func TestResolve(t *testing.T) {
	type numbers = map[string]float64
	inf := math.Inf(1)
	for _, c := range []struct {
		name  string
		given numbers
		want  Objective
		err   string
	}{
		{"", nil, Objective{Loss: Loss{Name: "logistic"}, L2: 1}, ""},
		{"", numbers{"l1": 0}, Objective{Loss: Loss{Name: "logistic"}}, ""},
		{"", numbers{"p": 1}, Objective{Loss: Loss{Name: "lp", P: 1}}, ""},
		{"lp", numbers{"p": inf}, Objective{Loss: Loss{Name: "linf"}}, ""},
		{"linf", numbers{"p": inf}, Objective{Loss: Loss{Name: "linf"}}, ""},
		{"huber", numbers{"l1": 2, "l2": 3}, Objective{Loss: Loss{Name: "huber", Delta: 1}, L1: 2, L2: 3}, ""},
		{"huber", numbers{"delta": inf}, Objective{}, "--delta must be finite and above 0, not +Inf"},
		{"negative-binomial", numbers{"theta": 2}, Objective{Loss: Loss{Name: "negative-binomial", Theta: 2}}, ""},
		{"negative-binomial", nil, Objective{}, "the negative-binomial loss needs --theta"},
		{"negative-binomial", numbers{"theta": 0}, Objective{}, "--theta must be finite and above 0, not 0"},
		{"quantile", numbers{"tau": 0}, Objective{}, "--tau must be above 0 and below 1, not 0"},
		{"lp", numbers{"p": math.NaN()}, Objective{}, "--p must be at least 1, not NaN"},
		{"linf", numbers{"p": 3}, Objective{}, "--p 3 contradicts --loss linf"},
		{"", numbers{"p": inf, "l2": -1}, Objective{}, "--l2 must be finite and at least 0, not -1"},
		{"squared", numbers{"tau": 0}, Objective{}, "--tau does not apply to the squared loss"},
	} {
		got, err := Resolve(c.name, c.given)
		c.want.Family = Lookup(c.want.Loss.Name)
		if err != nil && err.Error() != c.err || err == nil && got != c.want {
			t.Errorf("%q with %v: got %+v, %v; want %+v, %q", c.name, c.given, got, err, c.want, c.err)
		}
	}
}
