package solver

import (
	"context"
	_ "embed"
	"fmt"
	"os"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

//go:embed quantreg.R
var quantregScript []byte

// quantreg returns one of the interior-point methods of R's quantreg, with its own default tolerance.
func (l Lab) quantreg(rscript, method string) Solver {
	return Solver{
		Name: "quantreg-" + method, Losses: []string{objective.Median}, Tolerances: []float64{Accuracy}, Serial: true,
		Find: func(ctx context.Context) error {
			if _, err := l.meter.Run(ctx, 1, rscript, "-e", `invisible(find.package("quantreg"))`); err != nil {
				return fmt.Errorf("cannot find %s with the package quantreg", rscript)
			}
			return nil
		},
		Run: func(ctx context.Context, job Job) (Answer, error) {
			path := l.Path("quantreg.R")
			if err := os.WriteFile(path, quantregScript, 0o666); err != nil {
				return Answer{}, err
			}
			return l.child(ctx, job, rscript, path, method, job.File)
		},
	}
}
