package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// listText is a column list as typed. It may start with a hyphen, as a bound of -1 does, and a
// flag that is given again adds to it.
type listText string

func (t *listText) Decode(ctx *kong.DecodeContext) error {
	token := ctx.Scan.Pop()
	text := fmt.Sprint(token.Value)
	if token.IsEOL() || text == "" || strings.HasPrefix(text, "--") {
		return errors.New("expected a number, pairs such as age=0,region=2, or a file")
	}
	if *t != "" {
		*t += ","
	}
	*t += listText(text)
	return nil
}

// A columnList is a flag that gives a number for each column. The zero value is one that was not given.
type columnList struct {
	flag, text string
	file       string // the text, if it names a vector
}

// newColumnList takes the text for a file if there is one of that name, unless it is a number.
func newColumnList(flag string, text listText) columnList {
	l := columnList{flag: flag, text: string(text)}
	if _, err := strconv.ParseFloat(l.text, 64); err == nil {
		return l
	}
	if info, err := os.Stat(l.text); l.text == standardStream || err == nil && !info.IsDir() {
		l.file = l.text
	}
	return l
}

// parse returns the list with the numbers that the text itself holds. Those of a file are left for read.
func (l columnList) parse() (list estimator.ColumnList, err error) {
	if l.file != "" {
		list.Source = filepath.Base(displayName(l.file)) // A report gets passed around, so it names no directory.
		return list, nil
	}
	if l.text == "" {
		return list, nil
	}
	list.Source = l.text
	list.ByName = map[string]float64{}
	for _, item := range kong.SplitEscaped(l.text, ',') {
		cut := strings.LastIndex(item, "=") // a category, region=north, has one too
		name := strings.TrimSpace(item[:max(cut, 0)])
		v, err := strconv.ParseFloat(strings.TrimSpace(item[cut+1:]), 64)
		switch _, twice := list.ByName[name]; {
		case errors.Is(err, strconv.ErrSyntax) && cut < 0 && item == l.text:
			return list, fmt.Errorf("%s: no such file for %s, and it is neither a number nor COLUMN=NUMBER", item, l.flag)
		case err != nil || cut >= 0 && name == "":
			return list, usagef("%s takes a number, pairs COLUMN=NUMBER or a file, not %q", l.flag, item)
		case twice:
			return list, usagef("%s names %q twice", l.flag, name)
		case cut >= 0:
			list.ByName[name] = v
		case list.All != nil:
			return list, usagef("%s has two numbers for all columns, %v and %v; name their columns, or give a file", l.flag, *list.All, v)
		default:
			list.All = &v
		}
	}
	return list, nil
}

// read returns the list's vector if it is a file, and otherwise nil.
func (l columnList) read(ctx context.Context, opts *dataset.Options) ([]float64, error) {
	if l.file == "" {
		return nil, nil
	}
	values, err := dataset.ReadVector(ctx, &dataset.Options{Threads: opts.Threads, Infinite: true}, l.file)
	if err != nil {
		return nil, fmt.Errorf("%w (in %s)", err, l.flag)
	}
	return values, nil
}

// locate says where a column's number came from; for a negative column, all of them.
func (l columnList) locate(in *input, col int) string {
	switch _, cols := in.data.X.Dims(); {
	case l.file == "":
		return in.locate(-1)
	case col >= 0:
		return entryPosition(l.file, col, cols)
	}
	return displayName(l.file)
}
