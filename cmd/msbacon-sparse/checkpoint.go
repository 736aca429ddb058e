package main

import (
	"math"
	"time"

	"github.com/msbacon/msbacon-sparse/problems"
)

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
	switch j.start = f.Start; {
	case f.Checkpoint == standardStream || promisesBinary(f.Checkpoint):
		return usagef("--checkpoint %s: it has to name a plain file, such as best.json", f.Checkpoint)
	case f.Checkpoint != "":
		j.checkpoint = &checkpoint{output: output{flag: "--checkpoint", path: f.Checkpoint, write: writeModel, durable: true}}
		j.outputs, j.savesModel = append(j.outputs, &j.checkpoint.output), true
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
