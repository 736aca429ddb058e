package solve

import (
	"context"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

// through fits a task by way of the reformulations, the outermost first.
func (e *env) through(ctx context.Context, task reform.Task, list []reform.Reformulation) reform.Outcome {
	if len(list) == 0 {
		return e.attempt(ctx, task, plan(task.Form, task.From, e.traits(ctx, task.Form)))
	}
	r := list[0]
	var outcomes []reform.Outcome
	for len(outcomes) == 0 || !e.ended() {
		next, ok := r.Propose(ctx, task, outcomes)
		e.meter.charge(r.Stage())
		e.check(ctx.Err())
		if !ok {
			break
		}
		outcomes = append(outcomes, e.through(ctx, next, list[1:]))
	}
	restored := r.Restore(task, outcomes)
	judged := slices.ContainsFunc(outcomes, func(o reform.Outcome) bool { return o.Certificate == restored.Certificate })
	if !judged {
		ctx, cancel := e.withGrace(ctx)
		defer cancel()
		e.judge(ctx, &restored, e.goal(restored.Form), true)
	}
	return restored
}
