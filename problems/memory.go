package problems

import (
	"fmt"
	"math/bits"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
)

// A vectorCount says how many vectors a fit holds at once: with an entry for each row and output,
// and with one for each output of each column that is not empty.
type vectorCount struct{ scores, coefficients int64 }

// The least counts are about three quarters of the fewest that were measured, as the live heap of
// fits with 10⁶ rows or columns, so that no fit is refused which would have had room.
var (
	// leastForOneOutput was measured as 13 to 26, and 19 to 37.
	leastForOneOutput = vectorCount{scores: 10, coefficients: 14}
	// leastWithLasso allows for the columns that a lasso eliminates before the fit, which left 5.
	leastWithLasso = vectorCount{scores: 10, coefficients: 3}
	// leastForClasses was measured as 21 to 32, and 24 to 30.
	leastForClasses = vectorCount{scores: 16, coefficients: 18}
	// ample covers the most that was measured, and its garbage.
	ample = vectorCount{scores: 48, coefficients: 48}
)

// need returns the bytes of so many vectors, and of the result. That has the empty columns too, and its
// dual has the rows as they were before equal ones were merged.
func (s *prepared) need(vectors vectorCount, occupied int) int64 {
	perOutput := vectors.scores*int64(s.rows.Len) + vectors.coefficients*int64(occupied) + int64(s.cols)
	if !s.settings.NoDual {
		perOutput += int64(s.given.rows.Len)
	}
	return memory.Product(8, int64(s.scaled.problem.Outputs), perOutput)
}

// mostOccupied bounds the number of columns that are not empty, at no cost.
func (s *prepared) mostOccupied() int { return min(s.cols, s.matrix.NNZ()) }

// checkMemory refuses a fit that cannot have room. It has to come before the workspace is made. The
// copies that the solver makes only for speed are not counted.
func (s *prepared) checkMemory() error {
	outputs := s.scaled.problem.Outputs
	vectors := leastForOneOutput
	if outputs > 1 {
		vectors = leastForClasses
	} else if s.spec.penalty.L1 > 0 {
		vectors = leastWithLasso
	}
	if s.need(vectors, s.mostOccupied()) <= memory.Available() {
		return nil
	}
	what := fmt.Sprintf("a fit of %s × %s", phrase.Count(s.given.rows.Len, "row"), phrase.Count(s.cols, "column"))
	if outputs > 1 {
		what += fmt.Sprintf(" × %d classes", outputs)
	}
	if err := memory.CheckMore(s.need(vectors, s.occupied()), what); err != nil {
		return badData(-1, "%v", err)
	}
	return nil
}

// copyPolicy allows the copies that leave ample room for the fit's vectors.
func (s *prepared) copyPolicy() matrix.Policy {
	policy := matrix.DefaultPolicy(s.rows, s.need(ample, s.mostOccupied()))
	policy.Repack = s.off&route.Repacking == 0
	policy.Screen = s.off&route.Screening == 0
	if s.off&route.Copies != 0 {
		policy.Room = 0
	}
	return policy
}

// occupied counts the columns that have an entry in a row with weight.
func (s *prepared) occupied() (count int) {
	seen := make([]uint64, s.cols/64+1)
	for i := range s.rows.Len {
		if s.spec.weights != nil && s.spec.weights[i] == 0 {
			continue
		}
		columns, _ := s.matrix.Row(i)
		for _, j := range columns {
			seen[j/64] |= 1 << (j % 64)
		}
	}
	for _, word := range seen {
		count += bits.OnesCount64(word)
	}
	return count
}

// fitsWithRoom returns how many fits have ample room to run at once, each with a copy of the
// matrix. It is at least 1.
func (s *prepared) fitsWithRoom() int {
	const entryBytes = 12
	each := s.need(ample, s.mostOccupied()) + entryBytes*int64(s.matrix.NNZ())
	// The limit, unlike what is available, is the same in every run, and so then is the result.
	return int(max(1, min(memory.Limit()/each, int64(s.settings.Threads))))
}
