package vec

import (
	"math"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
)

// A slice of one entry never reaches a kernel, so entry by entry is the Go twin.

func TestElementwiseKernelsMatchTheirTwinsExactly(t *testing.T) {
	src := testmat.New(1)
	for name, f := range map[string]func(dst, x, w, y []float64){
		"AddScaled":        func(dst, x, _, y []float64) { AddScaled(dst, x, 0.3, y) },
		"AddProduct":       AddProduct,
		"Mul":              func(dst, x, _, y []float64) { Mul(dst, x, y) },
		"Min":              func(dst, x, _, y []float64) { Min(dst, x, y) },
		"Max":              func(dst, x, _, y []float64) { Max(dst, x, y) },
		"Fill":             func(dst, _, _, _ []float64) { Fill(dst, 0.3) },
		"AddScaledProduct": func(dst, x, w, y []float64) { copy(dst, x); AddScaledProduct(dst, 0.3, w, y) },
		"Div":              func(dst, x, _, y []float64) { Div(dst, x, y) },
		"Affine":           func(dst, x, _, _ []float64) { Affine(dst, 0.3, x, -0.7) },
		"InverseHypot":     func(dst, x, _, _ []float64) { InverseHypot(dst, x, 0.3) },
		"Clip":             func(dst, x, _, _ []float64) { Clip(dst, x, 0.3) },
		"Abs":              func(dst, x, _, _ []float64) { Abs(dst, x) },
		"AtLeast":          func(dst, x, _, _ []float64) { AtLeast(dst, x, 0.1) },
		"PowAbs":           func(dst, x, _, _ []float64) { PowAbs(dst, x, 22) },
		"Exp":              func(dst, x, _, _ []float64) { Exp(dst, x) },
	} {
		for n := range 23 {
			x, w, y, got, want := src.Normal(n), src.Normal(n), src.Normal(n), src.Normal(n+4), make([]float64, n)
			guard := slices.Clone(got[n:])
			f(got[:n], x, w, y)
			for i := range want {
				f(want[i:i+1], x[i:], w[i:], y[i:])
			}
			if !slices.Equal(got, append(want, guard...)) {
				t.Errorf("%s, length %d: got %v, want %v", name, n, got, want)
			}
		}
	}
}

func TestReductionsMatchTheirTwins(t *testing.T) {
	src := testmat.New(2)
	for n := range 70 {
		x, w, y := src.Normal(n), src.Normal(n), src.Normal(n)
		var want [5]float64
		for i := range x {
			x, w, y := x[i:i+1], w[i:], y[i:]
			want = [...]float64{want[0] + Dot(x, y), want[1] + Dot3(x, w, y), want[2] + Sum(x), want[3] + SumAbs(x), max(want[4], MaxAbs(x))}
		}
		if got := []float64{Dot(x, y), Dot3(x, w, y), Sum(x), SumAbs(x), MaxAbs(x)}; !testmat.Near(got, want[:], 1e-14) {
			t.Errorf("length %d: got %v, want %v", n, got, want)
		}
	}
	x := []float64{1, math.NaN(), -3, 2, 0, 1, math.NaN(), 1}
	top := MaxAbs(x)
	AtLeast(x, x, 0)
	if top != 3 || !math.IsNaN(x[1]) {
		t.Errorf("with NaN, MaxAbs is %v and AtLeast gives %v", top, x)
	}
}

func TestEqualSeesEveryEntry(t *testing.T) {
	x := testmat.New(4).Normal(11)
	for i := range x {
		y := slices.Clone(x)
		same := Equal(x, y)
		y[i] = math.NaN()
		if !same || Equal(x, y) || Equal(y, y) {
			t.Errorf("entry %d", i)
		}
		Max(y, y, x)
		if !math.IsNaN(y[i]) {
			t.Errorf("Max loses a NaN in entry %d", i)
		}
	}
}

func TestElementaryFunctionsMatchPackageMath(t *testing.T) {
	src := testmat.New(3)
	signed := func(x []float64) []float64 {
		for i := 0; i < len(x); i += 2 {
			x[i] = -x[i]
		}
		return x
	}
	nearOne := signed(src.Positive(9999, 30))
	for i, v := range nearOne {
		nearOne[i] = 1 + v*1e-15
	}
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		kernel func(dst, x []float64)
		twin   func(float64) float64
		x      []float64
	}{
		"Exp":   {Exp, math.Exp, append(signed(src.Positive(99999, 5.6)), 0, 1e-300, 709, 711, 1e300, inf, -720, -745, -800, -inf)},
		"Log":   {Log, math.Log, slices.Concat(src.Positive(9999, 600), src.Positive(99999, 1), nearOne, []float64{1, 0x1p-1022, math.MaxFloat64})},
		"Log1p": {Log1p, math.Log1p, slices.Concat(src.Positive(9999, 600), src.Positive(99999, 3), []float64{0, -0.5, -1e-17, -0.999})},
	} {
		got := testmat.NaNs(len(c.x))
		c.kernel(got, c.x)
		for i, x := range c.x {
			if want := c.twin(x); got[i] != want && !(math.Abs(got[i]-want) <= 2*Eps*math.Abs(want)+0x1p-1073) {
				t.Fatalf("%s(%v) = %v, want %v", name, x, got[i], want)
			}
		}
		c.kernel(got[:1], []float64{math.NaN()})
		if !math.IsNaN(got[0]) {
			t.Errorf("%s(NaN) = %v", name, got[0])
		}
	}
}

func TestPowAbs(t *testing.T) {
	x := append(testmat.New(4).Normal(99), 0, 1e-300)
	for _, p := range []float64{0, 1, 1.5, 2, 6, 62, 101.3} {
		got := testmat.NaNs(len(x))
		PowAbs(got, x, p)
		for i, v := range x {
			if want := max(math.Pow(math.Abs(v), p), Vanishing); !(math.Abs(got[i]/want-1) < 1e-13) {
				t.Errorf("|%v|^%v = %v, want %v", v, p, got[i], want)
			}
		}
	}
}

func BenchmarkElementary(b *testing.B) {
	x, dst := testmat.New(1).Positive(512, 2), make([]float64, 512)
	for name, f := range map[string]func(dst, x []float64){"Exp": Exp, "Log": Log, "Log1p": Log1p} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f(dst, x)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/entry")
		})
	}
}
