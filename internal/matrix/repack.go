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
	// denseSample is enough rows to tell a column's density to within a few percent.
	denseSample = 256
)

// repacking is the state of a stored matrix's move to a layout with its dense columns held densely.
type repacking struct {
	account *account      // account is nil if the rows are not stored.
	sweeps  int           // sweeps counts the sweeps so far.
	split   *kernel.Split // split is the faster copy, or nil.
	// superseded says that another dense copy serves most of the sweeps.
	superseded bool
}

// layout counts a sweep, and returns the layout for it. Each process chooses for its own rows.
func (r *rowSweeps) layout() layout {
	p := &r.repacking
	p.sweeps++
	late := p.sweeps == lateSplitAfter
	if p.split == nil && (late || p.sweeps == splitAfter) && !p.superseded && r.maySplit() {
		columns, doubles := r.denseColumns()
		if columns != nil && (late || !doubles) {
			p.split = kernel.NewSplit(r.csr, r.stored, columns, r.gather, false, r.rows.Team)
		}
	}
	if p.split != nil {
		return p.split
	}
	return byRows{r}
}

// maySplit reports whether the policy and the rows of this process allow a dense copy. The room is not reserved, since
// the processes have to agree on what is left of it.
func (r *rowSweeps) maySplit() bool {
	account := r.repacking.account
	return account != nil && account.Repack && r.csr.Values != nil && r.csr.Rows() >= leastSplitRows*(len(r.gather)-1) &&
		2*entryBytes*float64(r.csr.NNZ()) <= account.Room
}

// denseColumns lists the columns that are worth storing densely, judged from a sample of the rows. There
// are none unless they hold most of the entries, or all the values other than 1. doubles says that most
// entries would still take eight bytes.
func (r *rowSweeps) denseColumns() (columns []int32, doubles bool) {
	n := r.csr.Rows()
	sampled, entries := min(n, denseSample), 0
	counts, valued := make([]uint16, r.stored), make([]bool, r.stored)
	for k := range sampled {
		indices, values := r.csr.Row(k * n / sampled)
		for p, j := range indices {
			counts[j]++
			valued[j] = valued[j] || values[p] != 1
			doubles = doubles || float64(float32(values[p])) != values[p]
		}
		entries += len(indices)
	}
	// Where the whole is dense enough, a few sparse columns are not worth a sweep of their own.
	whole := float64(entries) >= denseShare*float64(sampled*r.stored)
	held, restValued := 0, false
	for j, count := range counts {
		if whole || float64(count) >= denseShare*float64(sampled) {
			columns = append(columns, int32(j))
			held += int(count)
		} else if valued[j] {
			restValued = true
		}
	}
	if restValued && 2*held < entries {
		return nil, false
	}
	return columns, doubles && 2*held > entries
}

// Single returns a copy of a mostly dense matrix whose sweeps have its entries in single precision, which halves
// their time and is enough for a truncated Newton step. It returns nil for any other matrix, and until the fit has made
// enough passes to repay a copy. All processes agree on that.
func (m *Matrix) Single() *Matrix {
	if m.known.hasSingle || m.account.Passes < splitAfter {
		return m.known.single
	}
	m.known.hasSingle = true
	a, stored := m.Stored()
	dense := stored && m.width == 1 && float64(a.NNZ()) >= denseShare*float64(m.rows.Len*m.stored)
	if comm.First(m.rows.Reducer, !dense || m.sweeps.repacking.superseded || !m.sweeps.maySplit()) >= 0 {
		return nil
	}
	split := m.sweeps.repacking.split
	if split == nil || !split.Singles() {
		split = kernel.NewSplit(a, m.stored, firstColumns(m.stored), m.sweeps.gather, true, m.Team())
	}
	m.sweeps.repacking.superseded = true
	m.known.single = newStored(a, m.shape, m.account)
	m.known.single.sweeps.repacking.split = split
	return m.known.single
}

// firstColumns returns the numbers from 0 to n − 1.
func firstColumns(n int) []int32 {
	columns := make([]int32, n)
	for j := range columns {
		columns[j] = int32(j)
	}
	return columns
}
