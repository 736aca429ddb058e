package certify

import "github.com/msbacon/msbacon-sparse/internal/vec"

// These are all the safety factors of the certificate. ε is 2⁻⁵², which is twice the unit roundoff.
const (
	// A conditional bound needs |aᵀu| ≤ feasibleUnits·√(n + d)·ε·‖a‖‖u‖, in the norm over the free columns. The errors of a sum
	// add up like a random walk, so that is several standard deviations of the product's own error. A looser test would let
	// a direction with a small singular value hide a better point.
	feasibleUnits = 8
	// leastLength is the least ‖u‖ that is tested. The squares of the entries that matter are then above 2⁻⁹⁰⁰, and do not underflow.
	leastLength = 0x1p-400

	// roundUp covers the relative error of a positive quantity that bounds an error, such as a norm. Each is a sum of fewer
	// than 2⁴⁵ terms that do not cancel, so its own error is below 2⁴⁵ε.
	roundUp = 1.01
	// normUnderflow exceeds the root of what 2⁶⁴ squares can lose to underflow, which is 2⁻¹⁰⁷⁴ each.
	normUnderflow = 0x1p-500
	// lastRoundings, relative to its terms, covers the last few operations on a bound, and the rounding of the penalty's
	// weights. Each weight is a product of at most five factors, and lowering all by a share lowers the optimum by at most that share.
	lastRoundings = 32 * vec.Eps
	// momentRoundings is what a moment has beyond one rounding for each row, column and process: its two products, and the
	// sums of the threads.
	momentRoundings = 32

	// mostOfRoom is the share of its room that a row may give to all the corrections together. A loss's Lipschitz constant
	// holds within half, and the rest is for the rounding of the shares.
	mostOfRoom = 0.49

	// objectiveError is ten times [PlainError], so a bound that exceeds the objective by more is false.
	objectiveError = 10 * PlainError
	// ownDigits is the most that a residual of an exact fit may be, relative to its own target, unless it is within rounding.
	// It is the default tolerance. Without it, one huge target would excuse the residuals of the small ones.
	ownDigits = 1e-6
)

// PlainError is the relative error that an objective may have when it is given to [Certificate.Conclude].
const PlainError = 1e-11
