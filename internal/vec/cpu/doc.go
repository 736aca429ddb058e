// Package cpu decides, once, whether the assembly kernels run. Each has a plain Go
// twin, which runs on other processors and under the build tag purego.
package cpu
