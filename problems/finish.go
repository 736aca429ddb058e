package problems

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/interior"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// maxFinishSteps is several times what a primal-dual method needs when it works.
	maxFinishSteps = 200
	// overshoot is how far below the goal the finish's own gap may fall while the proved
	// one stays above. Further steps would only lose accuracy.
	overshoot = 1e-4
)

// finisher is a primal-dual method.
type finisher interface {
	Step(ctx context.Context) error
	Point() (x, residual []float64)
	Gap() float64
	Precond() *precond.Preconditioner
}

// handOver closes the gap from the oracle's centre, the minimiser of a smoothed loss. If
// the quick way stalls, it starts again thoroughly.
func (f *normFit) handOver(smoothing float64, finish func(interior.Start) error) error {
	f.enter("primal-dual")
	for _, thorough := range []bool{false, true} {
		vec.AddScaled(f.u, f.scoresAt(f.o), -1, f.g.targets)
		from := interior.Start{
			A: f.a, Precond: f.precond, X: f.o.Center()[:f.a.Cols()], Residual: f.u, Smoothing: smoothing, Thorough: thorough,
		}
		if err := passStall(finish(from)); err != nil {
			return err
		}
	}
	return msbacon.ErrStalled
}

func (f *normFit) finishMinimax(from interior.Start) error {
	m, err := interior.NewMinimax(from)
	if err != nil {
		return err
	}
	return f.finish(m, func() error { return f.certifyMinimax(m) })
}

// certifyMinimax projects the multipliers within the working set, which is cheap, and
// then proves the bound on the whole matrix.
func (f *normFit) certifyMinimax(m *interior.Minimax) error {
	b, y := m.Multipliers()
	p, err := m.Precond().Fork((*sparse.Operator)(b))
	if err != nil {
		return err
	}
	y = slices.Clone(y)
	if _, err := newProjector(b, p, nil).project(f.ctx, y, projection{metric: evenly, freeLast: true}); err != nil {
		return err
	}
	m.Spread(f.u, y)
	_, err = f.proveOn(f.plainProjector(), projection{metric: evenly})
	return err
}

func (f *normFit) finishDeviations(from interior.Start) error {
	m := interior.NewLeastDeviations(from, f.g.tilt())
	return f.finish(m, func() error {
		m.Dual(f.u)
		_, err := f.proveOn(f.plainProjector(), projection{metric: evenly})
		return err
	})
}

// finish takes primal-dual steps until the fit ends, or returns [msbacon.ErrStalled].
func (f *normFit) finish(m finisher, certify func() error) error {
	z, due := vec.New(len(f.u)), newTrigger(f.run)
	f.last = func() error { defer f.enter(f.enter(stageCertificate)); return certify() }
	for range maxFinishSteps {
		if err := m.Step(f.ctx); err != nil {
			return err
		}
		f.strongest = max(f.strongest, m.Precond().Kind())
		x, r := m.Point()
		vec.AddScaled(z, r, 1, f.g.targets)
		value := f.g.value(z)
		estimate := m.Gap() / value
		if math.IsNaN(estimate) || f.blurred(x, value) && !f.blurred(f.best.x, value) {
			break
		}
		f.offer(x, value)
		if err := due.consider(estimate, f.last); err != nil {
			return err
		}
		if err := f.count(); err != nil {
			return err
		}
		if estimate < max(overshoot*f.goal(), vec.Eps) {
			break
		}
	}
	return msbacon.ErrStalled
}

// blurred reports whether x is so large that rounding in Ax would hide the difference
// between a good point and a bad one.
func (f *normFit) blurred(x []float64, value float64) bool {
	noise := vec.Eps * math.Sqrt(vec.Dot3(x, f.a.ColumnNorms(nil).Squares, x)/float64(f.g.set.Total))
	return !(noise <= max(f.goal(), defaultTol)*max(value, f.exact))
}
