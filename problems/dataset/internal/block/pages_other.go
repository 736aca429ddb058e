//go:build !linux || purego

package block

// Make returns n zeros.
func Make[E int32 | int64 | float64](n int) []E { return make([]E, n) }
