package solver

import (
	"context"
	_ "embed"
	"fmt"
)

//go:embed read_csv.py
var pandasScript string

// Pandas returns read_csv, which reads a job's file and solves nothing.
func (l Lab) Pandas(python string) Solver {
	return Solver{
		Name: "pandas",
		Find: func(ctx context.Context) error {
			if _, err := l.meter.Run(ctx, 1, python, "-c", "import pandas"); err != nil {
				return fmt.Errorf("%s cannot import it", python)
			}
			return nil
		},
		Run: func(ctx context.Context, job Job) (Answer, error) {
			return l.child(ctx, job, python, "-c", pandasScript)
		},
	}
}
