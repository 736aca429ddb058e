package estimator_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func Example() {
	ctx := context.Background()
	train, err := dataset.Read(ctx, &dataset.Options{Target: "left", Drop: []string{"id"}}, "../../testdata/members.csv")
	if err != nil {
		log.Fatal(err)
	}
	m, fit, err := estimator.Fit(ctx, train, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Loss.Name, m.Labels, fit.Status)

	rows, err := dataset.Read(ctx, estimator.ReadOptions(m, nil), "../../testdata/members-new.csv")
	if err != nil {
		log.Fatal(err)
	}
	p, err := estimator.Predict(m, rows, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, accuracy %.2f\n", p.Labels[:3], p.Metrics["accuracy"])
	// Output:
	// logistic [no yes] converged
	// [no no no], accuracy 0.83
}

// A column that is set aside when the table is read can weight its rows.
func ExampleFit_weights() {
	ctx := context.Background()
	read := &dataset.Options{Target: "visits", Columns: []string{"plan"}, Aside: []string{"months"}}
	data, err := dataset.Read(ctx, read, "../../testdata/members.csv")
	if err != nil {
		log.Fatal(err)
	}
	m, _, err := estimator.Fit(ctx, data, &estimator.Options{
		Loss:     model.Loss{Name: "squared"},
		Weights:  estimator.Vector{Name: "months"},
		Settings: problems.Settings{NoIntercept: true},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.1f\n", m.Columns[0].Categories, m.Coef)
	// Output: [basic family plus] [6.9 5.8 5.9]
}

func ExampleEstimator_CrossValidate() {
	data, err := dataset.Open("../../testdata/reviews.svm")
	if err != nil {
		log.Fatal(err)
	}
	lasso, err := estimator.New(data, &estimator.Options{Penalty: &model.Penalty{L1: 1}})
	if err != nil {
		log.Fatal(err)
	}
	grid := problems.Grid{Penalties: []problems.Penalty{{L1: 100}, {L1: 10}, {L1: 1}}}
	cv, err := lasso.CrossValidate(context.Background(), grid, problems.Folds{Count: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", lasso.Model(cv.Fit).Penalty)
	// Output: {L1:1 L2:0}
}

// A predictor holds one batch of rows at a time.
func ExamplePredictor() {
	m := &model.Model{Loss: model.Loss{Name: "squared"}, IndexBase: 1, Coef: []float64{0}, Intercept: []float64{0}}
	p, err := estimator.NewPredictor(m, nil)
	if err != nil {
		log.Fatal(err)
	}
	var z []float64
	for batch, err := range dataset.Batches(context.Background(), estimator.ReadOptions(m, nil), "../../testdata/reviews.svm") {
		if err != nil {
			log.Fatal(err)
		}
		z, err = p.AppendScores(z[:0], batch)
		if err != nil {
			log.Fatal(err)
		}
	}
	e := p.Evaluation()
	fmt.Println(e.Rows, e.Metrics["max_error"])
	// Output: 500 1
}

// A report has the JSON that the command prints with --json, and its summary for people.
func ExampleReport() {
	ctx := context.Background()
	data, err := dataset.Read(ctx, &dataset.Options{Target: "visits", Columns: []string{"plan"}}, "../../testdata/members.csv")
	if err != nil {
		log.Fatal(err)
	}
	e, err := estimator.New(data, &estimator.Options{Loss: model.Loss{Name: "poisson"}, Errors: estimator.Robust})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := e.Fit(ctx)
	if err != nil {
		log.Fatal(err)
	}
	report, err := e.Report(ctx, fit)
	if err != nil {
		log.Fatal(err)
	}
	text, err := json.Marshal(report)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.21s…\n", text)

	// The whole summary, as from fmt.Print(report), ends with the table of terms.
	for line := range strings.Lines(report.String()) {
		if strings.HasPrefix(line, "loss") || strings.HasPrefix(line, "status") {
			fmt.Print(line)
		}
	}
	// Output:
	// {"status":"converged"…
	// loss         poisson
	// status       converged
}
