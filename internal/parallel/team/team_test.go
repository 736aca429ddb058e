package team

import (
	"slices"
	"testing"
	"time"
)

func TestEveryPartRunsOnce(t *testing.T) {
	crew := New(5)
	for round := range 2000 {
		if round%100 == 0 {
			time.Sleep(spinTime) // so that workers are leaving as a job comes
		}
		counts := make([]int, 1+round%5)
		crew.Run(len(counts), func(p int) {
			counts[p]++
			if round%500 == 3 && p > 0 {
				time.Sleep(3 * spinTime) // so that the caller has to sleep
			}
		})
		if slices.Min(counts) != 1 || slices.Max(counts) != 1 {
			t.Fatalf("round %d: parts ran %v times", round, counts)
		}
	}
}

func TestSharedKernelsCoverTheVector(t *testing.T) {
	const n = 100003
	for _, crew := range []*Team{nil, New(3)} {
		x, y := slices.Repeat([]float64{2}, n), make([]float64, n)
		crew.AddScaled(y, x, 0.5, x)
		crew.Mul(y, y, x)
		crew.AddProduct(y, y, x, x)
		if dot, dot3 := crew.Dot(x, y), crew.Dot3(x, y, x); dot != 20*n || dot3 != 40*n {
			t.Errorf("got %v and %v", dot, dot3)
		}
	}
}
