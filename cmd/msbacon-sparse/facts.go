package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// facts is a summary for people: a label and a value on each line.
type facts []string

func (f *facts) add(label, format string, args ...any) {
	*f = append(*f, label+"\t"+fmt.Sprintf(format, args...)+"\n")
}

// printReport prints r as one JSON object, or as its facts.
func printReport(w io.Writer, r interface{ facts() facts }, asJSON bool) (err error) {
	if asJSON {
		err = json.NewEncoder(w).Encode(r)
	} else {
		aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		if _, err = io.WriteString(aligned, strings.Join(r.facts(), "")); err == nil {
			err = aligned.Flush()
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write the report: %w", err)
	}
	return nil
}
