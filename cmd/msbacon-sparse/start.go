package main

import (
	"errors"
	"io/fs"
	"path/filepath"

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
