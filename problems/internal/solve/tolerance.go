package solve

// DefaultTol is the relative duality gap that a fit proves if it is asked for no other.
const DefaultTol = 1e-6
