package model

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
)

const (
	formatName = "msbacon-sparse model"
	// version is the version written, and the newest read. It rises with any change
	// that an older reader would refuse or misread.
	version = 3
	// firstVersionWithDays is the version from which a fit has read durations as days.
	firstVersionWithDays = 3
	// perLine is the number of entries on a line of a long array, for editors' sake.
	perLine = 4
)

// stamp is the part of a file that no version may change.
type stamp struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// header is all of a file but its long arrays.
type header struct {
	stamp
	Loss         Loss        `json:"loss"`
	Penalty      Penalty     `json:"penalty"`
	Standardize  bool        `json:"standardize,omitempty"`
	Certificate  Certificate `json:"certificate"`
	Classes      floats      `json:"classes,omitempty"`
	Labels       []string    `json:"labels,omitempty"`
	Target       string      `json:"target,omitempty"`
	Offset       string      `json:"offset,omitempty"`
	RawDurations bool        `json:"raw_durations,omitzero"`
	Columns      []Column    `json:"columns,omitzero"`
	IndexBase    *int        `json:"index_base"`
	Cols         *int        `json:"cols"`
	Width        int         `json:"width,omitzero"`
	Intercept    floats      `json:"intercept"`
}

// Write writes the model as JSON. It writes nothing if the model is not valid.
func (m *Model) Write(w io.Writer) error {
	if err := m.validate(); err != nil {
		return &Error{Err: err}
	}
	cols, _ := m.Dims()
	head, err := json.MarshalIndent(header{
		stamp:        stamp{formatName, version},
		Loss:         m.Loss,
		Penalty:      m.Penalty,
		Standardize:  m.PerColumn.Standardize,
		Certificate:  m.Certificate,
		Classes:      m.Classes,
		Labels:       m.Labels,
		Target:       m.Target,
		Offset:       m.Offset,
		RawDurations: m.RawDurations,
		Columns:      m.Columns,
		IndexBase:    &m.IndexBase,
		Cols:         &cols,
		Width:        m.Width,
		Intercept:    m.Intercept,
	}, "", "  ")
	if err != nil {
		return &Error{Err: err}
	}
	// The object stays open for the long arrays, which encoding/json would format on
	// one thread and hold in memory whole.
	if _, err := w.Write(bytes.TrimSuffix(head, []byte("\n}"))); err != nil {
		return err
	}
	if m.Indices != nil {
		appendIndex := func(buf []byte, v uint64) []byte { return strconv.AppendUint(buf, v, 10) }
		if err := writeArray(w, "indices", m.Indices, appendIndex); err != nil {
			return err
		}
	}
	for _, list := range m.PerColumn.lists() {
		if list.values == nil {
			continue
		}
		if err := writeArray(w, list.name, list.values, appendFiniteOrNull); err != nil {
			return err
		}
	}
	if err := writeArray(w, "coef", m.Coef, chunks.AppendFloat); err != nil {
		return err
	}
	_, err = io.WriteString(w, "\n}\n")
	return err
}

// writeArray adds a member to an open object that has some already.
func writeArray[T any](w io.Writer, name string, values []T, appendValue func([]byte, T) []byte) error {
	if _, err := fmt.Fprintf(w, ",\n  %q: [", name); err != nil {
		return err
	}
	err := chunks.Write(w, len(values), func(buf []byte, i int) []byte {
		if i > 0 {
			buf = append(buf, ',')
		}
		if i%perLine == 0 {
			buf = append(buf, '\n')
		}
		return appendValue(buf, values[i])
	})
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, "\n  ]")
	return err
}
