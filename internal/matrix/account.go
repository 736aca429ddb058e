package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// entryBytes is the size of a stored entry: an index and a value.
const entryBytes = 12

// Policy says which copies a matrix and those derived from it may make. The zero value allows none.
type Policy struct {
	// Room is the bytes that copies may take in each process. All processes have to be given the same.
	Room float64
	// Repack lets the products move to a faster copy, which changes their last bits.
	Repack bool
	// Screen lets [Matrix.MulTransScreened] leave out columns.
	Screen bool
}

// DefaultPolicy allows every kind of copy, within half of the memory that is not needed for so many bytes of other things.
// The other half is for garbage. All processes have to call it together.
func DefaultPolicy(set *rows.Set, needed int64) Policy {
	// The limit, unlike what is available, is the same in every run, and so then is the result.
	room := float64(max(0, memory.Limit()-needed)) / 2
	return Policy{Room: -set.MaxOf(-room), Repack: true, Screen: true}
}

// Tally counts the work that has been done with a matrix and those derived from it.
type Tally struct {
	Passes      float64 // Passes counts the sweeps over the whole matrix.
	Solves      int
	CGSteps     int
	OracleCalls int
	// FacePrecond is the strongest kind of preconditioner that has served a working set.
	FacePrecond int
}

// account is what a matrix shares with those derived from it.
type account struct {
	Tally
	Policy
	passWork float64 // passWork is the work that the tally counts as one pass.
}

func newAccount(policy Policy) *account { return &account{Policy: policy} }

// Tally returns the counts of work done so far.
func (m *Matrix) Tally() *Tally { return &m.account.Tally }

// PassWork returns the cost of what the tally counts as one pass.
func (m *Matrix) PassWork() float64 { return m.account.passWork }

// CountWork records a sweep over the given number of entries.
func (m *Matrix) CountWork(entries float64) { m.account.Passes += entries / m.account.passWork }

// countPass records one sweep over this matrix's entries.
func (m *Matrix) countPass() { m.CountWork(m.work) }

// HasRoom reports whether a copy of so many entries, over all processes, may be made for a while. Every process gets
// the same answer.
func (m *Matrix) HasRoom(entries float64) bool { return m.bytesOf(entries) <= m.account.Room }

// reserve is HasRoom for a copy that lasts as long as the matrix, and so leaves less room for others.
func (m *Matrix) reserve(entries float64) bool {
	if !m.HasRoom(entries) {
		return false
	}
	m.account.Room -= m.bytesOf(entries)
	return true
}

func (m *Matrix) bytesOf(entries float64) float64 {
	return entryBytes * entries / float64(m.rows.Reducer.Size())
}
