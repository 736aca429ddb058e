package dataset

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/msbacon/msbacon-sparse/internal/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// From leastRows on, a column with a category for uniqueShare of them looks like an identifier or a time.
const leastRows, uniqueShare = 20, 0.9

// oddCategories warns of the columns whose categories are unlikely to be what was meant. Those that were asked to be
// categorical may have as many as they like.
func oddCategories(columns []Column, rows int, asked []string) (warnings []string) {
	for _, c := range columns {
		if n := len(c.Categories); rows >= leastRows && float64(n) >= uniqueShare*float64(rows) && !slices.Contains(asked, c.Name) {
			advice := "--drop leaves out an identifier"
			if _, err := cell.Days(c.Categories[n/2], cell.YearFirst); err != cell.ErrNoDate {
				advice = "--dates reads it as dates"
			}
			warnings = append(warnings, fmt.Sprintf("column %s has %d categories in %d rows, so a model learns nothing from it for new rows; %s", text.Quote(c.Name), n, rows, advice))
			continue
		}
		folded := make(map[string]string, len(c.Categories))
		for _, category := range c.Categories {
			key := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(category), "."))
			if other, found := folded[key]; found {
				warnings = append(warnings, fmt.Sprintf("column %s has the categories %s and %s, which differ only in case, width or a final point", text.Quote(c.Name), text.Quote(other), text.Quote(category)))
				break
			}
			folded[key] = category
		}
	}
	return warnings
}
