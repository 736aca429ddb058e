package precond

import (
	"fmt"
	"slices"
	"strings"
)

// Kind names a preconditioner. After Auto, the kinds are in order of strength.
type Kind int

const (
	// Auto starts with the cheapest kind that suits the matrix, and moves to a
	// stronger one when CG has cost more than that one would.
	Auto Kind = iota
	// Diagonal is the diagonal of the system (Jacobi).
	Diagonal
	// Blend is mostly the ridge, with a little of the diagonal. It suits penalised
	// problems with more columns than rows.
	Blend
	// Block is a Cholesky factor of the columns with the most entries, and the diagonal
	// for the rest. It suits one-hot data.
	Block
	// Incomplete is a Cholesky factor with no entries beyond the system's own.
	Incomplete
	// Sparse is a Cholesky factor in an order that keeps it sparse.
	Sparse
	// Dense is a Cholesky factor of the whole system, stored densely.
	Dense
)

var names = [...]string{
	Auto: "auto", Diagonal: "diagonal", Blend: "blend", Block: "block", Incomplete: "incomplete", Sparse: "sparse", Dense: "dense",
}

// Kinds returns every kind, Auto first.
func Kinds() []Kind {
	kinds := make([]Kind, len(names))
	for k := range kinds {
		kinds[k] = Kind(k)
	}
	return kinds
}

// Complete reports whether the kind is a factor of the whole system, with which CG needs
// only a few steps.
func (k Kind) Complete() bool { return k == Sparse || k == Dense }

// String returns the kind's name in lower case.
func (k Kind) String() string {
	if k < 0 || int(k) >= len(names) {
		return fmt.Sprintf("Kind(%d)", int(k))
	}
	return names[k]
}

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText sets the kind from its name.
func (k *Kind) UnmarshalText(text []byte) error {
	found := slices.Index(names[:], string(text))
	if found < 0 {
		return fmt.Errorf("unknown preconditioner %q: want one of %s", text, strings.Join(names[:], ", "))
	}
	*k = Kind(found)
	return nil
}
