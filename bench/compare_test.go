package main

import (
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/bench/internal/race"
)

const sample = "../testdata/reviews.svm"

// parse reads a command line as main does. The command will print to out.
func parse(t *testing.T, line string, out io.Writer) (*commands, *kong.Context, error) {
	t.Helper()
	grammar := new(commands)
	parsed, err := newParser(t.Context(), grammar, out).Parse(expandAlias(strings.Fields(line)))
	return grammar, parsed, err
}

func mustParse(t *testing.T, line string) compareCommand {
	t.Helper()
	grammar, _, err := parse(t, line, io.Discard)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return grammar.Compare
}

// Each line has every flag that the row was released with, when it was a command.
func TestRowsStillWorkAsCommands(t *testing.T) {
	const lasso = " --targets b --loss squared --ratio 0.1 --threads 1 --repeats 1 --limit 1s --rscript r --count 3 --seed 2 "
	const timing = " --seed 2 --solver s --repeats 1 "
	for _, line := range []string{
		"path" + lasso + sample,
		"path --only text,clicks --entries 1e4",
		"cv" + lasso + "--folds 3 " + sample,
		"warm --seed 2 --targets b --loss multinomial " + sample,
		"warm --loss multinomial --entries 1e4",
		"read" + timing + "--entries 1e4 --liblinear l --target t --python p --csv " + sample + " " + sample + " " + sample,
		"scale" + timing + "--kinds text --entries 1e4,2e4",
		"ranks" + timing + "--entries 1e4 --ranks 3 " + sample,
		"kernels --seed 2 --kinds graph,table --entries 1e4",
		"conditioning --seed 2 --rows 50,60 --limit 1s --python p",
		"errors --seed 2 --levels 1e4",
	} {
		alias := mustParse(t, line)
		if alias.Row != strings.Fields(line)[0] || !reflect.DeepEqual(alias, mustParse(t, "compare --row "+line)) {
			t.Errorf("%s is not its row of compare: %+v", line, alias)
		}
	}
}

func TestEachRowHasItsOwnDefaults(t *testing.T) {
	type defaults struct {
		row     string
		seed    uint64
		count   int
		limit   time.Duration
		entries []size
		kinds   string
	}
	for line, want := range map[string]defaults{
		"compare":       {row: "peers", seed: 1, limit: 10 * time.Second},
		"path":          {row: "path", seed: 1, count: 100, limit: 5 * time.Minute, entries: []size{5e5}},
		"cv " + sample:  {row: "cv", count: 20, limit: 5 * time.Minute},
		"warm":          {row: "warm", seed: 1, entries: []size{2e5}},
		"warm --seed 0": {row: "warm", entries: []size{2e5}},
		"read":          {row: "read", seed: 1, entries: []size{1e7}},
		"scale":         {row: "scale", seed: 1, entries: []size{1e7, 3e7, 1e8}, kinds: "text,clicks"},
		"ranks":         {row: "ranks", seed: 1, entries: []size{3e7}},
		"kernels":       {row: "kernels", seed: 1, entries: []size{1e7}, kinds: "text,clicks,scatter,surface,graph"},
		"conditioning":  {row: "conditioning", seed: 1, limit: 3 * time.Second},
		"errors":        {row: "errors", seed: 1},
	} {
		c := mustParse(t, line)
		got := defaults{c.Row, c.Seed, c.Count, c.Limit, c.Entries, strings.Join(c.Kinds, ",")}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", line, got, want)
		}
	}
}

func TestRowsRefuseWhatTheyWouldIgnore(t *testing.T) {
	for line, want := range map[string]string{
		"compare --row nothing":             "there is no row",
		"compare --folds 4":                 "--folds does not apply to the row peers",
		"compare --loss squared " + sample:  "--loss must be one of",
		"compare --l1 1":                    "need a file",
		"compare --only text " + sample:     "do not apply to a file",
		"compare --entries 1e4,2e4":         "one size",
		"compare --limit 0s":                "--limit must be positive",
		"compare --row cv":                  "needs a file",
		"compare --row kernels " + sample:   "one file too many",
		"compare --row scale --kinds graph": "only text and clicks",
		"compare --row ranks --ranks 1":     "at least 2",
	} {
		_, _, err := parse(t, line, io.Discard)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestRowsAndFlagsMatch(t *testing.T) {
	_, parsed, err := parse(t, "compare", io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	declared := map[string]bool{}
	for _, flag := range parsed.Selected().Flags {
		declared[flag.Name] = true
	}
	read := map[string]bool{"row": true}
	for _, r := range compareRows {
		for _, entry := range r.flags {
			name, _, _ := strings.Cut(entry, "=")
			read[name] = true
		}
	}
	if !reflect.DeepEqual(read, declared) {
		t.Errorf("the rows read %v, but compare has %v", read, declared)
	}
}

// These rows need no other program, once glmnet is skipped.
func TestRowsPrintTheirTables(t *testing.T) {
	const withoutR = " --count 3 --ratio 0.1 --repeats 1 --rscript no-such-program"
	for line, want := range map[string]string{
		"warm --entries 1e4":                        "| clicks |",
		"kernels --kinds graph --entries 1e4":       "| graph ",
		"errors --levels 1e4":                       "| x5 ",
		"path --only text --entries 1e4" + withoutR: "skipped",
		"cv " + sample + withoutR:                   "| msbacon-sparse |",
	} {
		var out strings.Builder
		_, parsed, err := parse(t, line, &out)
		if err == nil {
			err = parsed.Run()
		}
		if err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("%s: got %v, and want %q in\n%s", line, err, want, &out)
		}
	}
}

func TestAWrongAnswerIsAFaultButASlowOneIsNot(t *testing.T) {
	for status, want := range map[race.Status]bool{
		race.Reached: false, race.TimeLimit: false, race.Inaccurate: true, race.Failed: true,
	} {
		r := &race.Race{Results: []race.Result{{Solver: "ours", Status: status}, {Solver: "peer", Status: race.Failed}}}
		if err := faultOf("ours", r); (err != nil) != want {
			t.Errorf("%s: got %v", status, err)
		}
	}
}
