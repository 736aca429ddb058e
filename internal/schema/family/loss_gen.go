// Code generated from the table of internal/schema/family by "go generate"; DO NOT EDIT.

package family

// Loss is a loss with its parameter. It converts to and from model.Loss.
type Loss struct {
	Name                        string
	P, Delta, Tau, Power, Theta float64
}
