package family

import (
	"bytes"
	"flag"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"os"
	"slices"
	"strings"
	"testing"
)

var generate = flag.Bool("generate", false, "write the generated files anew")

const (
	modelFile = "../../../problems/model/model.go"
	flagsFile = "../../../cmd/msbacon-sparse/parameters_gen.go"
	lossFile  = "loss_gen.go"
)

const heading = `// Code generated from the table of internal/schema/family by "go generate"; DO NOT EDIT.

`

const lossText = `package family

// Loss is a loss with its parameter. It converts to and from model.Loss.
type Loss struct {
	Name string
	%s float64
}
`

const flagsText = `package main

// parameterFlags are the parameters of the losses. A nil field is a flag that was not given.
type parameterFlags struct {
%s}

// byName returns each field by the name of its flag.
func (f *parameterFlags) byName() map[string]*float64 {
	return map[string]*float64{
%s}
}
`

// TestParametersAreGenerated checks that the table and model.Loss have the same parameters, and that
// the code made from them is up to date.
func TestParametersAreGenerated(t *testing.T) {
	fields := modelParameters(t)
	for _, f := range table {
		if p := f.Parameter; p != nil && !slices.Contains(fields, p.Field()) {
			t.Fatalf("%s: model.Loss needs the field %s", f.Name, p.Field())
		}
	}
	var flags, entries strings.Builder
	for _, field := range fields {
		p := parameterOf(field)
		if p == nil {
			t.Fatalf("no row has the parameter model.Loss.%s", field)
		}
		fmt.Fprintf(&flags, "%s *float64 `name:%q placeholder:%q help:%q`\n", field, p.Name, p.Placeholder, p.Help)
		fmt.Fprintf(&entries, "%q: f.%s,\n", p.Name, field)
	}
	checkGenerated(t, lossFile, fmt.Sprintf(lossText, strings.Join(fields, ", ")))
	checkGenerated(t, flagsFile, fmt.Sprintf(flagsText, &flags, &entries))
}

// modelParameters returns the fields of model.Loss that follow its name. It reads the source, since
// that package does not compile while its Loss differs from ours.
func modelParameters(t *testing.T) []string {
	file, err := parser.ParseFile(token.NewFileSet(), modelFile, nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for node := range ast.Preorder(file) {
		spec, ok := node.(*ast.TypeSpec)
		if !ok || spec.Name.Name != "Loss" {
			continue
		}
		for _, field := range spec.Type.(*ast.StructType).Fields.List[1:] {
			names = append(names, field.Names[0].Name)
		}
	}
	return names
}

// checkGenerated fails unless the file holds the source. With -generate it writes the file first.
func checkGenerated(t *testing.T, path, source string) {
	want, err := format.Source([]byte(heading + source))
	if err != nil {
		t.Fatal(err)
	}
	if *generate {
		if err := os.WriteFile(path, want, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
		t.Errorf(`%s is out of date; run "go generate ./..."`, path)
	}
}
