package model_test

import (
	"fmt"
	"log"
	"os"

	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A service loads a model once, and scores rows from any number of goroutines.
func Example() {
	f, err := os.Open("../../testdata/model-v1.json")
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	m, err := model.Read(f)
	if err != nil {
		log.Fatal(err)
	}

	var z [1]float64 // for the row "1:2 3:0.5 9:1"
	unseen, err := m.Score(z[:], []uint64{1, 3, 9}, []float64{2, 0.5, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("score", z[0], "with", unseen, "unseen feature")
	// Output: score 2.25 with 1 unseen feature
}

// A model of a table takes a row as the text of each cell.
func ExampleModel_ScoreRecord() {
	f, err := os.Open("../../testdata/model-v1-table.json")
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	m, err := model.Read(f)
	if err != nil {
		log.Fatal(err)
	}

	z, p := make([]float64, 1), make([]float64, 2)
	if _, err := m.ScoreRecord(z, map[string]string{"plan": "basic", "months": "4"}); err != nil {
		log.Fatal(err)
	}
	if err := m.Probabilities(p, z); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s, with probability %.2f\n", m.Target, m.Label(z), p[1])
	// Output: left: yes, with probability 0.73
}
