// Package pages allocates large arrays on huge pages, where the system waits to be asked.
//
// A fit touches each of its arrays for the first time only once, but a fault for every 4 KiB
// can still take a third of its time in a virtual machine.
package pages

import "reflect"

// leastBytes is the smallest array that repays a system call.
const leastBytes = 256 << 10

// Make is make([]T, n).
func Make[T int32 | int64 | float32 | float64](n int) []T {
	s := make([]T, n)
	if bytes := uintptr(n) * reflect.TypeFor[T]().Size(); bytes >= leastBytes {
		advise(reflect.ValueOf(s).Pointer(), bytes)
	}
	return s
}
