package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

const (
	// denseShare is the share of a column's places that have to be filled for dense storage to be faster.
	denseShare = 0.3
	// By the break-even rule the copy is made when it would have saved its cost. That takes splitAfter sweeps
	// if it halves their traffic or better, and lateSplitAfter if it only drops the indices.
	splitAfter, lateSplitAfter = 6, 30
	// leastSplitRows leaves each thread several panels.
	leastSplitRows = 4 * kernel.PanelRows
)

// storage has the sweeps of package kernel, on the rows from lo on.
type storage interface {
	Mul(lo int, z, x []float64, c float64)
	AddTrans(lo int, y, u []float64)
	AddGram(lo int, y, w, x []float64, c float64) float64
	AddTransSquares(lo int, pairs, u, w []float64)
}

// byRows is the storage that every matrix has.
type byRows kernel.CSR

func (a *byRows) slice(lo, n int) kernel.CSR { return kernel.CSR(*a).Slice(lo, lo+n) }

func (a *byRows) Mul(lo int, z, x []float64, c float64) { kernel.Mul(a.slice(lo, len(z)), z, x, c) }

func (a *byRows) AddTrans(lo int, y, u []float64) { kernel.AddTrans(a.slice(lo, len(u)), y, u) }

func (a *byRows) AddGram(lo int, y, w, x []float64, c float64) float64 {
	return kernel.AddGram(a.slice(lo, len(w)), y, w, x, c)
}

func (a *byRows) AddTransSquares(lo int, pairs, u, w []float64) {
	kernel.AddTransSquares(a.slice(lo, len(u)), pairs, u, w)
}

// sweep counts a sweep, and returns the storage for it. Each process chooses for its own rows.
func (m *Matrix) sweep() storage {
	m.sweeps++
	due := m.sweeps == splitAfter || m.sweeps == lateSplitAfter && m.split == nil && m.single == nil
	if due && m.maySplit() {
		if columns, doubles := m.denseColumns(); columns != nil && (!doubles || m.sweeps == lateSplitAfter) {
			m.split = kernel.NewSplit(m.csr, m.stored, columns, m.gather, false, m.Team())
		}
	}
	if m.split != nil {
		return m.split
	}
	return (*byRows)(&m.csr)
}

func (m *Matrix) maySplit() bool {
	return m.csr.Values != nil && !m.denseByColumn() && m.csr.Rows() >= leastSplitRows*(len(m.gather)-1)
}

// Single returns a copy of a mostly dense matrix whose sweeps have its entries in single precision, which halves
// their time and is enough for a truncated Newton step. It returns nil for any other matrix, and until the fit has made
// enough passes to repay a copy. All processes agree on that.
func (m *Matrix) Single() *Matrix {
	if m.triedSingle || m.tally.Passes < splitAfter {
		return m.single
	}
	m.triedSingle = true
	dense := m.width == 1 && float64(m.csr.NNZ()) >= denseShare*float64(m.rows.Len*m.stored) && m.maySplit()
	if comm.First(m.rows.Reducer, !dense) >= 0 {
		return nil
	}
	m.single = m.related(m.csr, m.stored, m.intercept, m.rows)
	if m.single.split, m.single.sweeps = m.split, lateSplitAfter; m.split == nil || !m.split.Singles() {
		all := make([]int32, m.stored)
		for j := range all {
			all[j] = int32(j)
		}
		m.single.split = kernel.NewSplit(m.csr, m.stored, all, m.gather, true, m.Team())
	}
	return m.single
}

// denseColumns lists the columns that are worth storing densely, judged from a sample of the rows. There
// are none unless they hold most of the entries, or all the values other than 1. doubles says that most
// entries would still take eight bytes.
func (m *Matrix) denseColumns() (columns []int32, doubles bool) {
	const sample = 256
	n := m.csr.Rows()
	counts, valued, sampled, entries := make([]uint16, m.stored), make([]bool, m.stored), min(n, sample), 0
	for k := range sampled {
		indices, values := m.csr.Row(k * n / sampled)
		for p, j := range indices {
			counts[j], valued[j] = counts[j]+1, valued[j] || values[p] != 1
			doubles = doubles || float64(float32(values[p])) != values[p]
		}
		entries += len(indices)
	}
	// Where the whole is dense enough, a few sparse columns are not worth a sweep of their own.
	whole, held, restValued := float64(entries) >= denseShare*float64(sampled*m.stored), 0, false
	for j, count := range counts {
		if whole || float64(count) >= denseShare*float64(sampled) {
			columns, held = append(columns, int32(j)), held+int(count)
		} else if valued[j] {
			restValued = true
		}
	}
	if restValued && 2*held < entries {
		return nil, false
	}
	return columns, doubles && 2*held > entries
}
