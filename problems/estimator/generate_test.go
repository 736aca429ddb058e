package estimator

import (
	"bytes"
	"flag"
	"fmt"
	"go/format"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

var generate = flag.Bool("generate", false, "write "+generatedFile+" anew")

const generatedFile = "problem_gen.go"

const generatedText = `// Code generated from the table of internal/schema/family by "go generate"; DO NOT EDIT.

package estimator

import (
	"math"

	"github.com/msbacon/msbacon-sparse/problems"
)

// problem states the objective over the estimator's rows.
func (e *Estimator) problem() problems.Problem {
	o := e.objective
	switch o.Loss.Name {
	%s}
	panic("estimator: " + o.Loss.Name + " has no problem; run go generate")
}
`

// sharedFields gives the value of each field that the structs of package problems have in common.
var sharedFields = map[string]string{
	"Targets": "e.data.Y", "Labels": "e.data.Y",
	"Weights": "e.weights", "Offsets": "e.offsets",
	"ClassWeights": "e.classWeights", "Balanced": "e.balanced",
	"L1": "o.L1", "L2": "o.L2", "PerColumn": "e.perColumn",
}

// TestProblemsAreGenerated checks that every problem has a row, that every row agrees with the
// fields of its struct, and that the generated code sets them all.
func TestProblemsAreGenerated(t *testing.T) {
	structs := problemFields(t)
	unused := map[string]bool{}
	for name := range structs {
		unused[name] = name != "Custom" // its loss is code, which no model file can hold
	}
	var cases strings.Builder
	for f := range family.Fitted() {
		fields, ok := structs[f.Problem]
		if !ok {
			t.Fatalf("%s: package problems has no Problem named %s", f.Name, f.Problem)
		}
		unused[f.Problem] = false
		fmt.Fprintf(&cases, "case %q:\nreturn problems.%s{%s}\n", f.Name, f.Problem, literal(t, f, fields))
	}
	for name, lacksRow := range unused {
		if lacksRow {
			t.Errorf("problems.%s has no row in internal/schema/family", name)
		}
	}
	want, err := format.Source(fmt.Appendf(nil, generatedText, &cases))
	must(t, err)
	if *generate && !t.Failed() {
		must(t, os.WriteFile(generatedFile, want, 0o666))
	}
	got, err := os.ReadFile(generatedFile)
	must(t, err)
	if !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
		t.Errorf(`%s is out of date; run "go generate ./problems/estimator"`, generatedFile)
	}
}

// problemFields returns the exported fields of each exported struct that is a problems.Problem.
func problemFields(t *testing.T) map[string][]string {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "..")
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("cannot load package problems: %v", err)
	}
	scope, structs := loaded[0].Types.Scope(), map[string][]string{}
	problem := scope.Lookup("Problem").Type().Underlying().(*types.Interface)
	for _, name := range scope.Names() {
		object, _ := scope.Lookup(name).(*types.TypeName)
		if object == nil || !object.Exported() || !types.Implements(types.NewPointer(object.Type()), problem) {
			continue
		}
		for field := range object.Type().Underlying().(*types.Struct).Fields() {
			if field.Exported() {
				structs[name] = append(structs[name], field.Name())
			}
		}
	}
	return structs
}

// literal returns the keyed elements that set every field of a family's struct.
func literal(t *testing.T, f *family.Family, fields []string) string {
	expected := map[string]bool{"L1": true, "L2": true, "PerColumn": true, "Offsets": f.TakesOffsets(), "Weights": true, "ClassWeights": f.Classes != family.None}
	own := map[string]string{}
	for _, p := range family.Parameters() {
		field := p.Field()
		expected[field] = p == f.Parameter || p == f.LimitOf
		if p == f.LimitOf {
			own[field] = "math.Inf(1)"
		} else {
			own[field] = "o.Loss." + field
		}
	}
	for field, want := range expected {
		if slices.Contains(fields, field) != want {
			t.Errorf("%s: its row and problems.%s disagree on whether it takes %s", f.Name, f.Problem, field)
		}
	}
	var elements []string
	for _, field := range fields {
		value := sharedFields[field] + own[field]
		if value == "" {
			t.Errorf("%s: nothing sets problems.%s.%s", f.Name, f.Problem, field)
		}
		elements = append(elements, field+": "+value)
	}
	return strings.Join(elements, ", ")
}
