package problems_test

import (
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/routes"
	"github.com/msbacon/msbacon-sparse/internal/route"
)

// A route that no longer runs makes the two costs of its case equal. One measure counts the allocations of the whole
// program, so these tests are not parallel.
func TestEachRouteEarnsItsPlace(t *testing.T) {
	if testing.Short() {
		t.Skip("the cases are too large for the race detector")
	}
	for _, c := range routes.Cases {
		t.Run(c.Route.String(), func(t *testing.T) {
			job := c.Job(1)
			with, err := job.Run(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			without, err := job.Run(route.Without(t.Context(), c.Route))
			if err != nil {
				t.Fatal(err)
			}
			on, off := c.Measure.Of(with), c.Measure.Of(without)
			if on == off || off < c.Gain*on {
				t.Errorf("%s: %s %v with the route and %v without, want a gain of %v", c.About, c.Measure.Name, on, off, c.Gain)
			}
		})
	}
}

func TestEachRouteHasACase(t *testing.T) {
	for _, r := range route.All() {
		// The property tests run without copies and without entries.
		listed := r == route.Copies || r == route.Entries || slices.ContainsFunc(routes.Cases, func(c routes.Case) bool { return c.Route == r })
		if !listed {
			t.Errorf("the route %v has no case", r)
		}
	}
}
