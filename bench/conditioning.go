package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/bench/internal/conditioning"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/problems"
)

// leastRows keeps the rows well above the columns of every case, so that no fit is exact.
const leastRows = 50

const conditioningMethod = `An excess is (objective − bound)/bound, in exact arithmetic. The bound is the exact optimum for least squares, and
otherwise our lower bound, which a negative excess refutes. Condition numbers are those of the columns, with the
intercept's, scaled to unit length. All programs have their default tolerances, and the columns as they are.`

func (c *compareCommand) checkConditioning() error {
	if len(c.Rows) == 0 || slices.Min(c.Rows) < leastRows {
		return fmt.Errorf("--rows must be at least %d", leastRows)
	}
	return nil
}

// conditioning compares accuracies on ill-conditioned columns. It fails if a verified bound is
// false, but only after it has printed every table.
func (c *comparison) conditioning(ctx context.Context) error {
	var cases []conditioning.Case
	for _, rows := range c.Rows {
		cases = append(cases, conditioning.Cases(rows, c.Seed)...)
	}
	if err := c.print(conditioningMethod); err != nil {
		return err
	}
	var refuted error
	for _, part := range []struct {
		title, peer string
		loss        conditioning.Loss
	}{
		{"Least squares", "QR", conditioning.Squared},
		{"ℓ∞ regression", "HiGHS", conditioning.Minimax},
		{"Median regression", "HiGHS", conditioning.Median},
	} {
		results, err := c.compareAccuracy(ctx, cases, part.loss)
		if err != nil {
			return fmt.Errorf("%s: %w", part.title, err)
		}
		if err := c.print("### "+part.title, conditioningTable(part.peer, cases, results)); err != nil {
			return err
		}
		for k, r := range results {
			if r.Refuted && r.Proof == problems.Verified {
				refuted = errors.Join(refuted, fmt.Errorf("%s: the verified bound on %q with %d rows is false", part.title, cases[k].Name, len(cases[k].B)))
			}
		}
	}
	return refuted
}

// peerAnswers solves each case by QR if the loss is squared, and otherwise by HiGHS.
func (c *comparison) peerAnswers(ctx context.Context, cases []conditioning.Case, loss conditioning.Loss) ([]solver.Answer, error) {
	if loss != conditioning.Squared {
		return conditioning.HiGHS(ctx, c.lab, c.Python, cases, loss, c.Limit)
	}
	var answers []solver.Answer
	for _, one := range cases {
		answers = append(answers, conditioning.QR(one))
	}
	return answers, nil
}

// compareAccuracy judges the solver and its peer on each case, under one loss.
func (c *comparison) compareAccuracy(ctx context.Context, cases []conditioning.Case, loss conditioning.Loss) ([]conditioning.Comparison, error) {
	peers, err := c.peerAnswers(ctx, cases, loss)
	if err != nil {
		return nil, err
	}
	var results []conditioning.Comparison
	for k, one := range cases {
		result, err := conditioning.Compare(ctx, one, loss, peers[k])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", one.Name, err)
		}
		results = append(results, result)
	}
	return results, nil
}

// conditioningTable returns a row for each case, and then a numbered note for each reason why a
// program gave no point.
func conditioningTable(peer string, cases []conditioning.Case, results []conditioning.Comparison) string {
	var failures []string
	excess := func(s conditioning.Score) string {
		switch {
		case s.Failure != "":
			if !slices.Contains(failures, s.Failure) {
				failures = append(failures, s.Failure)
			}
			return fmt.Sprintf("failed (%d)", 1+slices.Index(failures, s.Failure))
		case math.IsNaN(s.Excess):
			return "no bound"
		}
		return fmt.Sprintf("%.1e", s.Excess)
	}
	t := table.New("columns", "rows", "condition", "our excess", peer+" excess", "status", "proof", "our seconds", peer+" seconds")
	for k, r := range results {
		t.Add(cases[k].Name, len(cases[k].B), fmt.Sprintf("%.0e", cases[k].Condition()), excess(r.Ours), excess(r.Peer),
			r.Status, r.Proof, table.Figure(r.Ours.Seconds, 5), table.Figure(r.Peer.Seconds, 5))
	}
	var b strings.Builder
	b.WriteString(t.String())
	for k, failure := range failures {
		fmt.Fprintf(&b, "\n(%d) %s\n", k+1, failure)
	}
	return b.String()
}
