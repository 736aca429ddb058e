// Code generated from the table of internal/schema/family by "go generate"; DO NOT EDIT.

package main

// parameterFlags are the parameters of the losses. A nil field is a flag that was not given.
type parameterFlags struct {
	P     *float64 `name:"p" placeholder:"P" help:"Exponent of the lp loss, from 1 to inf (default 2). Alone, it selects lp."`
	Delta *float64 `name:"delta" placeholder:"D" help:"The residual at which the huber loss turns linear (default 1)."`
	Tau   *float64 `name:"tau" placeholder:"T" help:"The level of the quantile loss, between 0 and 1 (default 0.5)."`
	Power *float64 `name:"power" placeholder:"K" help:"The variance power of the tweedie loss, between 1 and 2 (default 1.5)."`
	Theta *float64 `name:"theta" placeholder:"THETA" help:"The θ of the negative-binomial loss, whose variance is μ + μ²/θ. It has no default."`
}

// byName returns each field by the name of its flag.
func (f *parameterFlags) byName() map[string]*float64 {
	return map[string]*float64{
		"p":     f.P,
		"delta": f.Delta,
		"tau":   f.Tau,
		"power": f.Power,
		"theta": f.Theta,
	}
}
