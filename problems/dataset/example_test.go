package dataset_test

import (
	"fmt"
	"log"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

func ExampleOpen() {
	data, err := dataset.Open("testdata/reviews.svm")
	if err != nil {
		log.Fatal(err)
	}
	rows, cols := data.X.Dims()
	fmt.Printf("%v, %d × %d, labels %v\n", data.Format, rows, cols, data.Y)
	fmt.Println(data.Position(1))
	// Output:
	// LIBSVM, 3 × 4, labels [1 -1 1]
	// testdata/reviews.svm 3
}
