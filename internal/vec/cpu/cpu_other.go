//go:build !amd64 || purego

package cpu

// AVX2 is false in a build without the assembly kernels.
const AVX2 = false
