package main

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// readModel reads a saved model. An error names the file, and the line if that is known.
func readModel(path string) (*model.Model, error) {
	m, err := decodeModel(path)
	if err == nil {
		return m, nil
	}
	located := &dataset.Error{File: displayName(path), Err: err}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		located.Err = e.Err
	} else if e, ok := errors.AsType[*model.Error](err); ok {
		located.Line = e.Line
		located.Err = e.Err
	}
	return nil, located
}

func decodeModel(path string) (*model.Model, error) {
	f := os.Stdin
	if path != standardStream {
		opened, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer opened.Close()
		f = opened
	}
	if err := checkRoomForModel(f); err != nil {
		return nil, err
	}
	return model.ReadCompact(f)
}

// checkRoomForModel refuses a file that is too large to read. Reading takes at least twice its size in memory.
func checkRoomForModel(f *os.File) error {
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil // Its size is unknown.
	}
	return memory.CheckMore(2*info.Size(), "reading the model")
}

// modelFault returns the cause of a [model.Error], to be given a place by the caller.
func modelFault(err error) error {
	if e, ok := errors.AsType[*model.Error](err); ok {
		return e.Err
	}
	return err
}

func writeModel(w io.Writer, a *answer) error { return a.model.Write(w) }

func writeLIBLINEAR(w io.Writer, a *answer) error { return a.model.WriteLIBLINEAR(w) }

// checkWritable finds, before a solve is spent, whether the names of its result can be written. It takes a model of
// the result's shape, and changes it.
func checkWritable(blank *model.Model) error {
	if !hasItsClasses(blank) {
		return nil
	}
	if blank.Columns == nil {
		// The numbers play no part in the check.
		blank.Coef = nil
		blank.Indices = nil
		blank.PerColumn = model.PerColumn{}
	}
	return modelFault(blank.Write(io.Discard))
}

// hasItsClasses reports whether a model has as many classes as its loss needs. If not, the fit refuses the
// labels, and says where they are.
func hasItsClasses(m *model.Model) bool {
	classes, _ := family.Lookup(m.Loss.Name).Shape(len(m.Classes))
	return classes == len(m.Classes)
}

// checkLIBLINEAR finds, before a solve is spent, whether LIBLINEAR's format can hold its result.
// It takes a model of the result's shape, and changes it.
func checkLIBLINEAR(blank *model.Model) error {
	if !hasItsClasses(blank) {
		return nil
	}
	blank, err := blank.WithEmptyColumns()
	if err != nil {
		return modelFault(err)
	}
	if blank.Columns == nil && blank.Indices == nil {
		// The numbers play no part in the check.
		blank.Coef = nil
		blank.PerColumn = model.PerColumn{}
	}
	return modelFault(blank.WriteLIBLINEAR(io.Discard))
}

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
		return nil, nil // This is the first run of a script that resumes from its own checkpoint.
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

const (
	// leastPause between checkpoints spares the disk during many quick iterations.
	leastPause = time.Second
	// pausePerSave holds the saving to a twentieth of the time, however large the model.
	pausePerSave = 19
)

// A checkpoint is a model that is saved as the fit goes, and at its end.
type checkpoint struct {
	output
	due    time.Time
	warned bool
}

type resumeFlags struct {
	startFlag
	Checkpoint string `group:"Solver" placeholder:"FILE" help:"Save the best point now and then, as a model."`
}

func (f *resumeFlags) apply(j *job) error {
	j.start = f.Start
	switch {
	case f.Checkpoint == standardStream || promisesBinary(f.Checkpoint):
		return usagef("--checkpoint %s: it has to name a plain file, such as best.json", f.Checkpoint)
	case f.Checkpoint != "":
		j.checkpoint = &checkpoint{output: output{flag: "--checkpoint", path: f.Checkpoint, write: writeModel, durable: true}}
		j.outputs = append(j.outputs, &j.checkpoint.output)
		j.savesModel = true
	}
	return nil
}

// update saves the best point if a save is due. A failure costs a warning, not the fit.
func (c *checkpoint) update(a *answer, it problems.Iteration, con *console) {
	start := time.Now()
	if start.Before(c.due) || math.IsInf(it.Objective, 0) {
		return
	}
	err := c.fill(a.in.estimator.Model(it.Best()).Write)
	if err != nil && !c.warned {
		con.say("warning: %v", err)
		c.warned = true
	}
	c.due = time.Now().Add(max(leastPause, pausePerSave*time.Since(start)))
}
