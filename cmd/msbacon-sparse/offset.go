package main

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// namesOwnOffsets reports whether --offset, which is a number, is that of the table's column with
// which the model was fitted. If that cannot be known, it is not, and there is a warning.
func (c *predictCommand) namesOwnOffsets(ctx context.Context, m *model.Model, opts dataset.Options) (own bool, warning string) {
	number, err := strconv.Atoi(c.Offset)
	switch {
	case err != nil || number < 1 || m.Columns == nil || m.Offset == "":
		return false, ""
	case m.Offset == c.Offset:
		return true, ""
	}
	// The model has the column by its name, so the first table's header has to say what its number is.
	first := c.Data[0]
	if info, err := os.Stat(first); first == standardStream || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return false, fmt.Sprintf("--offset %s was taken for a constant; leave it out for the column %q, or write %[1]s.0", c.Offset, m.Offset)
	}
	opts.Target = c.Offset
	opts.NoTarget = false
	opts.Schema = []dataset.Column{}
	opts.DropMissing = true
	for d, err := range dataset.Batches(ctx, &opts, first) {
		// The table may have no such column. Any other fault is found again when it is predicted.
		return err == nil && strings.EqualFold(d.Target, m.Offset), ""
	}
	return false, ""
}
