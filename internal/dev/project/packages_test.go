package project

import (
	"fmt"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/msbacon/msbacon-sparse/internal/dev/record"
)

const (
	root   = "../../.."
	module = "github.com/msbacon/msbacon-sparse/"
)

// layers lists the packages from the top down. A sub-package shares its parent's layer.
var layers = [][]string{
	{"cmd", "bench", "internal/dev/release", "internal/dev/project"},
	{"internal/dev/routes"},
	{"internal/dev/workload"},
	{"problems/estimator"},
	{"problems/dataset", "problems/model"},
	{"problems/internal/reference"},
	{"problems"},
	{"problems/internal/solve", "problems/internal/infer", "problems/internal/tune"},
	{"problems/internal/method", "problems/internal/reform", "problems/internal/separation", "problems/internal/effects"},
	{"problems/internal/dual"},
	{"problems/internal/certify"},
	{"problems/internal/form"},
	{"problems/internal/loss"},
	{"msbacon"},
	{"trustregion"},
	{"internal/proximal"},
	{"internal/normal"},
	{"krylov", "precond"},
	{"sparse", "internal/factor"},
	{"internal/matrix", "internal/schema", "internal/fileio"},
	{"internal/parallel/rows"},
	{"internal/kernel"},
	{"internal/parallel", "internal/penalty"},
	{"internal/vec"},
	{"internal/memory", "internal/route", "internal/dev"},
}

// trusted lists all that the certificate may import. None of it is a method or a linear solver.
var trusted = []string{
	"problems/internal/form", "problems/internal/loss", "internal/penalty", "internal/matrix", "internal/factor/gram",
	"internal/parallel/comm", "internal/parallel/rows", "internal/vec", "internal/vec/exact",
}

// layerOf returns the layer of a package, and the entry that puts it there.
func layerOf(path string) (layer int, entry string) {
	path, layer = strings.TrimPrefix(path, module)+"/", -1
	for k, entries := range layers {
		for _, e := range entries {
			if strings.HasPrefix(path, e+"/") && len(e) > len(entry) {
				layer, entry = k, e
			}
		}
	}
	return layer, entry
}

func load(t *testing.T, mode packages.LoadMode, patterns ...string) []*packages.Package {
	loaded, err := packages.Load(&packages.Config{Dir: root, Mode: mode | packages.NeedName}, patterns...)
	if err != nil || packages.PrintErrors(loaded) > 0 || len(loaded) == 0 {
		t.Fatalf("cannot load %v: %v", patterns, err)
	}
	return loaded
}

func TestImportsPointDownwards(t *testing.T) {
	for _, p := range load(t, packages.NeedImports, "./...") {
		layer, entry := layerOf(p.PkgPath)
		if layer < 0 {
			t.Errorf("%s has no layer", p.PkgPath)
		}
		for path := range p.Imports {
			if other, otherEntry := layerOf(path); strings.HasPrefix(path, module) && other <= layer && otherEntry != entry {
				t.Errorf("%s imports %s", p.PkgPath, path)
			}
		}
	}
}

func TestCertificateImportsOnlyItsTrustedBase(t *testing.T) {
	for path := range load(t, packages.NeedImports, "./problems/internal/certify")[0].Imports {
		if own, ok := strings.CutPrefix(path, module); ok && !slices.Contains(trusted, own) {
			t.Errorf("the certificate imports %s", own)
		}
	}
}

func TestProgramsLinkOnlyWhatTheyUse(t *testing.T) {
	for pattern, unwanted := range map[string][]string{
		"./problems":           {"parquet", "klauspost", "ulikunitz", "runtime/cgo"},
		"./problems/model":     {"dataset", "trustregion", "gonum", "parquet"},
		"./cmd/msbacon-sparse": {"gonum.org/v1/plot"},
	} {
		for p := range packages.Postorder(load(t, packages.NeedImports|packages.NeedDeps, pattern)) {
			if slices.ContainsFunc(unwanted, func(word string) bool { return strings.Contains(p.PkgPath, word) }) {
				t.Errorf("%s links %s", pattern, p.PkgPath)
			}
		}
	}
}

func TestExportedAPIIsKept(t *testing.T) {
	var public, lines []string
	for _, p := range load(t, 0, "./...") {
		if p.Name != "main" && !strings.Contains(p.PkgPath, "/internal/") {
			public = append(public, p.PkgPath)
		}
	}
	for _, p := range load(t, packages.NeedTypes, public...) {
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() {
				for _, fact := range describe(object) {
					lines = append(lines, strings.TrimPrefix(p.PkgPath, module)+": "+fact)
				}
			}
		}
	}
	record.Check(t, filepath.Join(root, "api", "go.txt"), lines)
}

// describe lists what a program can rely on about an exported name.
func describe(object types.Object) (facts []string) {
	say := func(format string, args ...any) { facts = append(facts, fmt.Sprintf(format, args...)) }
	name := object.Name()
	switch object := object.(type) {
	case *types.Const:
		say("const %s %s = %s", name, spell(object.Type()), object.Val())
	case *types.Var:
		say("var %s %s", name, spell(object.Type()))
	case *types.Func:
		say("func %s %s", name, spell(object.Type()))
	case *types.TypeName:
		switch under := object.Type().Underlying().(type) {
		case *types.Struct:
			say("type %s struct", name)
			for field := range under.Fields() {
				if field.Embedded() && field.Exported() {
					say("type %s embeds %s", name, spell(field.Type()))
				} else if field.Exported() {
					say("field %s.%s %s", name, field.Name(), spell(field.Type()))
				}
			}
		case *types.Interface: // on one line, since a new method breaks its implementations
			var methods []string
			for m := range under.Methods() {
				methods = append(methods, m.Name()+" "+spell(m.Type()))
				if !m.Exported() {
					methods = []string{"sealed"}
					break
				}
			}
			say("type %s interface { %s }", name, strings.Join(methods, "; "))
		default:
			say("type %s %s", name, spell(under))
		}
		for _, receiver := range []types.Type{object.Type(), types.NewPointer(object.Type())} {
			for m := range types.NewMethodSet(receiver).Methods() {
				if m.Obj().Exported() && !types.IsInterface(receiver) {
					say("method (%s).%s %s", spell(receiver), m.Obj().Name(), spell(m.Type()))
				}
			}
		}
	}
	return facts
}

// spell writes a type without the names of parameters, which may change.
func spell(t types.Type) string {
	if s, ok := t.(*types.Signature); ok {
		list := func(tuple *types.Tuple) string {
			var parts []string
			for v := range tuple.Variables() {
				parts = append(parts, spell(v.Type()))
			}
			return "(" + strings.Join(parts, ", ") + ")"
		}
		if s.Variadic() {
			return "variadic func" + list(s.Params()) + " " + list(s.Results())
		}
		return "func" + list(s.Params()) + " " + list(s.Results())
	}
	return types.TypeString(t, (*types.Package).Name)
}
