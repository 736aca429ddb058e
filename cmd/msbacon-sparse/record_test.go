package main

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/record"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

func TestFlagsAreKept(t *testing.T) {
	parser, err := newParser(new(globalFlags), nil)
	must(t, err)
	var lines []string
	for _, command := range parser.Model.Children {
		say := func(format string, args ...any) { lines = append(lines, command.Name+" "+fmt.Sprintf(format, args...)) }
		for k, arg := range command.Positional {
			say("argument %d %s", k+1, kindOf(arg.Target.Type()))
		}
		for _, group := range command.AllFlags(false) {
			for _, flag := range group {
				say("--%s %s", flag.Name, kindOf(flag.Target.Type()))
				if flag.Short != 0 {
					say("--%s is -%c", flag.Name, flag.Short)
				}
				if flag.HasDefault {
					say("--%s defaults to %s", flag.Name, flag.Default)
				}
				for choice := range strings.FieldsFuncSeq(flag.Enum, func(r rune) bool { return r == ',' }) {
					say("--%s takes %s", flag.Name, choice)
				}
			}
		}
	}
	record.Check(t, "../../api/flags.txt", lines)
}

// kindOf spells a type without the names that Go gives it, which may change.
func kindOf(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Pointer:
		return kindOf(t.Elem())
	case reflect.Slice:
		return "[]" + kindOf(t.Elem())
	}
	return t.Kind().String()
}

func TestReportFieldsAreKept(t *testing.T) {
	fit, found := reflect.TypeFor[estimator.Report]().FieldByName("fields")
	if !found {
		t.Fatal("the library's report no longer holds its JSON form in the field named fields")
	}
	lines := jsonFields("fit", fit.Type)
	for name, report := range map[string]any{"info": info{}, "info-model": modelInfo{}, "predict": metrics{}} {
		lines = append(lines, jsonFields(name, reflect.TypeOf(report))...)
	}
	record.Check(t, "../../api/reports.txt", lines)
}

// jsonFields lists the path and the kind of every value in the JSON form of a type.
func jsonFields(path string, t reflect.Type) (lines []string) {
	switch t.Kind() {
	case reflect.Pointer:
		return jsonFields(path, t.Elem())
	case reflect.Slice:
		return jsonFields(path+"[]", t.Elem())
	case reflect.Struct:
		for f := range t.Fields() {
			name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
			if options != "" {
				name += "?" // it may be absent
			}
			if f.Anonymous {
				lines = append(lines, jsonFields(path, f.Type)...)
			} else if f.IsExported() {
				lines = append(lines, jsonFields(path+"."+name, f.Type)...)
			}
		}
		return lines
	}
	return []string{path + " " + t.Kind().String()}
}
