package dataset

import (
	"context"
	"os"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/csv"
)

// isRepeatable reports whether a path can be read more than once.
func isRepeatable(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// surveyFiles looks at those of the files that are CSV and can be read again, so that their columns are decided
// together. It looks at their starts if the survey is provisional, and otherwise at all their rows. The processes
// divide the files among them. A fault is left for the reading to report.
func surveyFiles(ctx context.Context, c comm.Comm, opts Options, paths []string, provisional bool) csv.Survey {
	own := csv.Survey{Provisional: provisional}
	opts.textOnly = true
	for _, s := range sharesOf(len(paths), c.Rank(), c.Size()) {
		path := paths[s.file]
		if s.lo > 0 || ctx.Err() != nil || !isRepeatable(path) {
			continue
		}
		opts.constants = opts.partitions[path]
		_ = withInput(path, &opts, nil, func(in *input) error {
			if format, err := in.recognise(&opts); err != nil || format != CSV {
				return err
			}
			return own.Add(ctx, path, in.text, dialect(&opts), tableOptions(&opts))
		})
	}
	all := csv.Survey{Provisional: provisional}
	for rank := range c.Size() {
		all.Merge(comm.Share(c, rank, own))
	}
	return all
}

// readSurveyed is readShares with the columns decided for all the files. Their starts decide, unless a later row
// contradicts them. Then all the rows do, and the files are read again.
func readSurveyed(ctx context.Context, opts *Options, paths []string, shares []share) ([]*Data, error) {
	c := opts.Comm
	hasStream := slices.ContainsFunc(paths, func(path string) bool { return !isRepeatable(path) })
	repeatable := comm.First(c, hasStream) < 0
	opts.survey = csv.Survey{Provisional: repeatable}
	if len(paths) > 1 { // a single file is surveyed as it is opened
		opts.survey = surveyFiles(ctx, c, *opts, paths, repeatable)
	}
	files, err := readShares(ctx, opts, paths, shares)
	if !repeatable || comm.First(c, csv.NeedsSurvey(err)) < 0 {
		return files, err
	}
	opts.survey = surveyFiles(ctx, c, *opts, paths, false)
	if len(opts.survey.Files) == 0 { // the fault is not in CSV
		return files, err
	}
	return readShares(ctx, opts, paths, shares)
}
