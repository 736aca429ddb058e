//go:build amd64 && !purego

package cpu

import "golang.org/x/sys/cpu"

// AVX2 reports whether the processor has AVX2 and fused multiply-add.
var AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA
