package model

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Read reads and validates a model in the format of [Model.Write] or of LIBLINEAR,
// which it tells apart by content. Its error is an [*Error]. A model in a newer
// version of the format is refused with one that says so.
func Read(r io.Reader) (*Model, error) {
	m, err := ReadCompact(r)
	if err != nil {
		return nil, err
	}
	return m.WithEmptyColumns()
}

// ReadCompact is [Read], but does not put back the empty columns that the file leaves out. The model
// scores every row alike, in less memory; see [Model.Width].
func ReadCompact(r io.Reader) (*Model, error) {
	// Editors and shells on Windows add a byte-order mark, or turn text into UTF-16.
	m, err := read(bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop))))
	if _, located := errors.AsType[*Error](err); err != nil && !located {
		err = &Error{Err: err}
	}
	return m, err
}

func read(r *bufio.Reader) (*Model, error) {
	// A data file given by mistake is refused without reading it all.
	head, err := r.Peek(r.Size())
	if err != nil && err != io.EOF {
		return nil, err
	}
	parse := decode
	head = bytes.TrimSpace(head)
	if bytes.HasPrefix(head, []byte("solver_type")) {
		parse = decodeLIBLINEAR
	} else if !bytes.HasPrefix(head, []byte("{")) {
		return nil, errors.New("not a saved model: it is neither JSON nor in LIBLINEAR's format")
	}
	text, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return parse(text)
}

func decode(text []byte) (*Model, error) {
	// The version comes first, since a newer file may differ in anything else.
	var s stamp
	if err := json.Unmarshal(text, &s); err != nil {
		return nil, explain(err, text)
	}
	switch {
	case s.Format != formatName:
		return nil, fmt.Errorf("not a saved model: format is %q, want %q", s.Format, formatName)
	case s.Version > version:
		return nil, fmt.Errorf("the file has version %d, and this program reads up to version %d: upgrade msbacon-sparse", s.Version, version)
	case s.Version < 1:
		return nil, errors.New("version is missing or below 1")
	}

	var file struct {
		header
		Indices integers    `json:"indices"`
		Factors floats      `json:"penalty_factors"`
		Lower   lowerBounds `json:"lower"`
		Upper   upperBounds `json:"upper"`
		Coef    floats      `json:"coef"`
	}
	// JSON has no NaN, so one that survives marks a number that is absent or null.
	// Read as 0, a gap would claim a proof.
	nan := math.NaN()
	file.Penalty = Penalty{L1: nan, L2: nan}
	file.Certificate = Certificate{Objective: nan, LowerBound: nan, Gap: nan}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields() // an unknown field may change what the rest means
	if err := decoder.Decode(&file); err != nil {
		return nil, explain(err, text)
	}
	if file.IndexBase == nil || file.Cols == nil {
		return nil, errors.New("index_base or cols is missing")
	}
	if p, c := file.Penalty, file.Certificate; math.IsNaN(p.L1 + p.L2 + c.Objective + c.LowerBound + c.Gap) {
		return nil, errors.New("a number of penalty or certificate is missing")
	}
	m := &Model{
		Loss:         file.Loss,
		Penalty:      file.Penalty,
		PerColumn:    PerColumn{Factors: file.Factors, Standardize: file.Standardize, Lower: file.Lower, Upper: file.Upper},
		Classes:      file.Classes,
		Labels:       file.Labels,
		Target:       file.Target,
		Offset:       file.Offset,
		RawDurations: file.RawDurations,
		Columns:      file.Columns,
		IndexBase:    *file.IndexBase,
		Indices:      file.Indices,
		Width:        file.Width,
		Coef:         file.Coef,
		Intercept:    file.Intercept,
		Certificate:  file.Certificate,
	}
	if s.Version < firstVersionWithDays && (m.Classes == nil || m.Offset != "") {
		m.RawDurations = true
	}
	if m.Width > 0 && m.Indices == nil {
		m.Indices = []uint64{} // every column is empty
	}
	if err := m.validate(); err != nil {
		return nil, err
	}
	if cols, _ := m.Dims(); cols != *file.Cols {
		return nil, fmt.Errorf("coefficients for %d columns, but cols is %d", cols, *file.Cols)
	}
	return m, nil
}

// explain words an error of encoding/json in terms of the file.
func explain(err error, text []byte) error {
	line := func(offset int64) int {
		return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n"))
	}
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return &Error{line(e.Offset), err}
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return &Error{line(e.Offset), fmt.Errorf("unexpected %s in %s", e.Value, cmp.Or(e.Field, "place of a model"))}
	}
	return err
}

// floats and integers are arrays of numbers. They decode themselves because
// encoding/json would silently read a null entry as 0.
type (
	floats   []float64
	integers []uint64
)

func (s *floats) UnmarshalJSON(text []byte) (err error) {
	*s, err = parseArray(text, "a finite number", func(b []byte) (float64, error) {
		return strconv.ParseFloat(string(b), 64)
	})
	return err
}

func (s *integers) UnmarshalJSON(text []byte) (err error) {
	*s, err = parseArray(text, "a feature index", func(b []byte) (uint64, error) {
		return strconv.ParseUint(string(b), 10, 64)
	})
	return err
}

// parseArray parses text, which is valid JSON, as a flat array. An empty one is nil.
func parseArray[T any](text []byte, want string, parse func([]byte) (T, error)) ([]T, error) {
	if string(text) == "null" {
		return nil, nil
	}
	if text[0] != '[' {
		return nil, fmt.Errorf("found %.24q, want an array", text)
	}
	text = bytes.TrimSpace(text[1 : len(text)-1])
	if len(text) == 0 {
		return nil, nil
	}
	comma := []byte(",")
	values := make([]T, 0, bytes.Count(text, comma)+1)
	for entry := range bytes.SplitSeq(text, comma) {
		entry = bytes.TrimSpace(entry)
		v, err := parse(entry)
		if err != nil {
			return nil, fmt.Errorf("entry %d of an array is %.24q, want %s", len(values)+1, entry, want)
		}
		values = append(values, v)
	}
	return values, nil
}
