package main

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

type startFlag struct {
	Start string `group:"Solver" placeholder:"MODEL" help:"Start from the coefficients of a saved model or a checkpoint."`
}

// readStart returns the model of --start, or nil. Only the leading process reads it, since
// only its machine is sure to have a checkpoint.
func (j *job) readStart() (*model.Model, error) {
	if j.start == "" || !j.cluster.leads() {
		return nil, nil
	}
	m, err := readModel(j.start)
	if errors.Is(err, fs.ErrNotExist) && j.resumes() {
		return nil, nil // the first run of a script that is written to be run again
	}
	return m, err
}

// resumes reports whether the job starts from its own checkpoint.
func (j *job) resumes() bool {
	if j.checkpoint == nil || j.start == "" {
		return false
	}
	start, err := filepath.Abs(j.start)
	saved, otherErr := filepath.Abs(j.checkpoint.path)
	return err == nil && otherErr == nil && start == saved
}

// setStart gives the input the point of the model that readStart returned.
func (j *job) setStart(in *input, old *model.Model) error {
	if old == nil {
		if j.resumes() {
			in.notes = append(in.notes, fmt.Sprintf("there is no %s yet, so the fit started afresh", j.start))
		}
	} else if err := in.startFrom(old, blankModel(in, j.objective), !j.settings.NoIntercept); err != nil {
		return fmt.Errorf("%s: %w", displayName(j.start), err)
	}
	return nil
}

// startFrom sets the starting point to the coefficients of old, in the shape of blank.
// Columns that old lacks start at 0.
func (in *input) startFrom(old, blank *model.Model, intercept bool) error {
	cols, outputs := blank.Dims()
	if _, had := old.Dims(); had != outputs {
		return fmt.Errorf("the model has %s, and this fit %d", count(had, "output"), outputs)
	}
	// Classes are held in ascending order, so equal lists pair them off.
	if outputs > 1 && !(slices.Equal(old.Classes, blank.Classes) && slices.Equal(old.Labels, blank.Labels)) {
		return errors.New("the model's classes are not those of the target")
	}
	feature, err := featureMap(old, in.data)
	if err != nil {
		return err
	}
	if old.Columns != nil {
		feature = matchByName(old, blank)
	}
	// Without its intercept, the model scores a unit row as that column's coefficients.
	slopes := *old
	slopes.Intercept = make([]float64, outputs)
	fresh := 0
	for j := range cols {
		unseen, err := slopes.Score(blank.Coef[j*outputs:][:outputs], []uint64{feature(j)}, nil)
		if err != nil {
			return err
		}
		fresh += unseen
	}
	if fresh > 0 {
		in.warnings = append(in.warnings, fmt.Sprintf("the starting model lacks %d of %s, which start at 0", fresh, count(cols, "column")))
	}
	if intercept {
		copy(blank.Intercept, old.Intercept)
	}
	in.start = &problems.Coefficients{Coef: blank.Coef, Intercept: blank.Intercept}
	return nil
}

// matchByName returns, for each column of next, the feature of old with the same name
// and category, or else one that old does not have.
func matchByName(old, next *model.Model) func(col int) uint64 {
	const absent = ^uint64(0)
	type place struct {
		first      int
		categories []string
	}
	places, first := map[string]place{}, old.IndexBase
	for _, c := range old.Columns {
		places[c.Name] = place{first, c.Categories}
		first += max(len(c.Categories), 1)
	}
	var features []uint64
	for _, c := range next.Columns {
		p, known := places[c.Name]
		for i := range max(len(c.Categories), 1) {
			k, found := 0, known && p.categories == nil
			if c.Categories != nil {
				k, found = slices.BinarySearch(p.categories, c.Categories[i])
			}
			feature := absent
			if found {
				feature = uint64(p.first + k)
			}
			features = append(features, feature)
		}
	}
	return func(col int) uint64 { return features[col] }
}
