package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestTargetsKeepTheirNumbersAndSpellings(t *testing.T) {
	for content, want := range map[string]string{
		"07\n7\n":                 `[7 7] ["07" ""]`,
		"9007199254740993\n1\n":   `[9.007199254740992e+15 1] ["9007199254740993" ""]`,
		"3.1\n3.10\n":             `[3.1 3.1] ["" "3.10"]`,
		"y\n3.1\n3.10\n":          `[3.1 3.1] ["" "3.10"]`,
		"1\n1.0\n1.00\n2.5e-10\n": `[1 1 1 2.5e-10] []`,
	} {
		got, err := ReadTargets(t.Context(), nil, write(t, content))
		if err != nil || got.Labels != nil || fmt.Sprintf("%v %q", got.Y, got.Codes) != want {
			t.Errorf("%q: got %+v, %v; want %s", content, got, err, want)
		}
	}
}

func TestVectorsAsProgramsSaveThem(t *testing.T) {
	for _, content := range []string{
		"sep=,\ny\n1.5\n2\n4\n", "sep=;\r\ny\r\n1,5\r\n2\r\n4\r\n", "sep=;\n1,5\n2\n4\n",
		",y\n0,1.5\n1,2\n2,4\n", ",0\n0,1.5\n1,2\n2,4\n", ",y\na,1.5\nb,2\nc,4\n",
		`"","x"` + "\n\"1\",1.5\n\"2\",2\n\"3\",4\n", "\"x\"\n\"1\" 1.5\n\"2\" 2\n\"3\" 4\n",
	} {
		path, want := write(t, content), []float64{1.5, 2, 4}
		if got, err := ReadVector(t.Context(), nil, path); err != nil || !slices.Equal(got, want) {
			t.Errorf("the vector %q: got %v, %v", content, got, err)
		}
		if got, _, err := ReadLabels(t.Context(), nil, path); err != nil || !slices.Equal(got, want) {
			t.Errorf("the labels %q: got %v, %v", content, got, err)
		}
	}
}

func TestFaultsOfAVectorAdviseNoFlag(t *testing.T) {
	for _, content := range []string{"y\n1\nNA\n3\n4\n", "y\n1\nnone\n3\n4\n", "sep=,\ny\n5%\n3\n4\n"} {
		_, err := ReadVector(t.Context(), nil, write(t, content))
		if message := fmt.Sprint(err); !strings.Contains(message, ":3: ") || strings.Contains(message, "--") {
			t.Errorf("%q: got %v", content, err)
		}
	}
}

func TestFooterOfOneWord(t *testing.T) {
	const rows = "region,a,b\nnorth,1,2\nsouth,3,5\neast,4,1\n"
	for last, isFooter := range map[string]bool{"Confidential,,": true, "north,,": false, "NA,,": false} {
		path := write(t, rows+last+"\n")
		_, err := Read(t.Context(), &Options{Target: "b"}, path)
		if err == nil || strings.Contains(err.Error(), "is a footer") != isFooter {
			t.Errorf("%s: got %v", last, err)
		}
		d, err := Read(t.Context(), &Options{NoTarget: true, FillMissing: true}, path)
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(fmt.Sprint(d.Warnings), ":5: this line looks like a footer") != isFooter {
			t.Errorf("%s, filled: the warnings are %q", last, d.Warnings)
		}
	}
}

func TestStaleSeparatorLineIsPassedOver(t *testing.T) {
	d, err := Read(t.Context(), &Options{Target: "y"}, write(t, "sep=;\na,y\n1,2\n3,5\n"))
	if err != nil || !slices.Equal(d.Y, []float64{2, 5}) {
		t.Errorf("got %+v, %v", d, err)
	}
}
