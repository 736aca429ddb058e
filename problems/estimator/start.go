package estimator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A start is a model's coefficients, arranged for the estimator's columns. Its fields are exported
// so that it can be sent to another process.
type start struct {
	Point   problems.Coefficients
	Lacking int // The model lacks so many of the columns.
}

// setStart has every process start from the model of rank 0, if that has one.
func (e *Estimator) setStart(old *model.Model) error {
	var s *start
	err := e.checkRoomForCoefficients()
	if err == nil && old != nil && e.settings.Comm.Rank() == 0 {
		s, err = e.startFrom(old)
		if err != nil {
			err = badField("Start", "%v", err)
		}
	}
	if err := e.agree(err); err != nil {
		return err
	}
	s = comm.Share(e.settings.Comm, 0, s)
	if s == nil {
		return nil
	}
	e.settings.Start = &s.Point
	if s.Lacking > 0 {
		_, cols := e.data.X.Dims()
		e.warnings = append(e.warnings, fmt.Sprintf("the starting model lacks %d of %s, which start at 0", s.Lacking, phrase.Count(cols, "column")))
	}
	return nil
}

// checkRoomForCoefficients refuses a fit for which even a start or a blank model is too large.
func (e *Estimator) checkRoomForCoefficients() error {
	_, cols := e.data.X.Dims()
	_, outputs := e.objective.Family.Shape(len(e.classes))
	what := fmt.Sprintf("a model of %s × %s", phrase.Count(cols, "column"), phrase.Count(outputs, "output"))
	if err := memory.CheckMore(memory.Product(8, int64(cols), int64(outputs)), what); err != nil {
		return badData("%v", err)
	}
	return nil
}

func (e *Estimator) startFrom(old *model.Model) (*start, error) {
	next := e.Model(nil)
	cols, outputs := next.Dims()
	if _, had := old.Dims(); had != outputs {
		return nil, fmt.Errorf("the model has %s, and this fit %d", phrase.Count(had, "output"), outputs)
	}
	// Classes are held in ascending order, so equal lists pair them off.
	if outputs > 1 && !(slices.Equal(old.Classes, next.Classes) && slices.Equal(old.Labels, next.Labels)) {
		return nil, errors.New("the model's classes are not those of the target")
	}
	feature, err := matchFeatures(old, e.data)
	if err != nil {
		return nil, err
	}
	s := &start{Point: problems.Coefficients{Coef: next.Coef, Intercept: next.Intercept}}
	// Without its intercept, the model scores a unit row as that column's coefficients.
	linear := *old
	linear.Intercept = make([]float64, outputs)
	for j := range cols {
		unseen, err := linear.Score(s.Point.Coef[j*outputs:][:outputs], []uint64{feature(j)}, nil)
		if err != nil {
			return nil, err
		}
		s.Lacking += unseen
	}
	if !e.settings.NoIntercept {
		copy(s.Point.Intercept, old.Intercept)
	}
	return s, nil
}
