package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// A summary names this many entries of a list; --json has them all.
const (
	countsShown   = 12
	problemsShown = 20
)

func describeRecipe(r *recipe.Recipe) string {
	channels := wording.Count(len(r.Channels()), "channel")
	if r.Montage.IsNative() {
		channels = "each recording's own electrodes"
	}
	return fmt.Sprintf("%s: %s × %d samples at %g Hz, %s", recipeTitle(r), channels, r.Samples(), r.Rate, r.Dtype)
}

// recipeTitle keeps a shipped recipe's name from vouching for what --set made of it.
func recipeTitle(r *recipe.Recipe) string {
	if slices.Contains(recipe.Names(), r.Name) {
		if shipped, err := recipe.Load(r.Name); err == nil && len(r.Diff(shipped)) > 0 {
			if shipped.IsLaterEditionOf(r) {
				return r.Name + " (earlier edition)"
			}
			return r.Name + " (changed)"
		}
	}
	return r.Name
}

// printTotals writes the rows that ingest, its dry run, work, commit and inspect share.
func printTotals(t *textTable, totals *ingest.Totals) {
	files := report.FileCounts(totals)
	if totals.FilesSkipped > 0 {
		files = strings.Replace(files, "skipped", "skipped ("+largestFirst(totals.Skipped, wholeNumber)+")", 1)
	}
	t.row("files", files)
	if totals.SecondsRead > 0 {
		t.row("signal", fmt.Sprintf("%s read (%.2f hours), %s kept",
			signalTime(totals.SecondsRead), totals.SecondsRead/3600, signalTime(totals.SecondsKept)))
	}
	rates := map[string]int{}
	for hz, files := range totals.Rates {
		rates[hz+" Hz"] = files
	}
	for _, row := range [][2]string{
		{"signal dropped", largestFirst(totals.SecondsDropped, signalTime)},
		{"windows dropped", largestFirst(totals.WindowsDropped, wholeNumber)},
		{"windows by split", largestFirst(totals.Splits, wholeNumber)},
		{"windows by label", largestFirst(totals.Labels, wholeNumber)},
		{"source rates", largestFirst(rates, inFiles)},
		{"missing channels", largestFirst(totals.MissingChannels, inFiles)},
		{"repairs", largestFirst(totals.Repairs, inFiles)},
	} {
		if row[1] != "" {
			t.row(row[0], row[1])
		}
	}
}

func printProblems(t *textTable, problems []ingest.Problem) {
	if len(problems) > 0 {
		t.linef("")
	}
	const skipsPerReason = 3 // so that a common reason does not bury a rare one
	shown := 0
	skips := map[string]int{}
	for _, p := range problems {
		outcome := "failed"
		if !p.Failed {
			outcome = "skipped"
			skips[p.Reason]++
		}
		if shown < problemsShown && skips[p.Reason] <= skipsPerReason {
			t.row(outcome, p.Path+": "+p.Detail)
			shown++
		}
	}
	if more := len(problems) - shown; more > 0 {
		t.linef("%s; --json lists them all", wording.AndMore(more))
	}
}

// largestFirst lists the keys of counts, each with its value.
func largestFirst[N cmp.Ordered](counts map[string]N, format func(N) string) string {
	keys := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
	var words []string
	for _, key := range keys[:min(len(keys), countsShown)] {
		words = append(words, key+" "+format(counts[key]))
	}
	if more := len(keys) - countsShown; more > 0 {
		words = append(words, wording.AndMore(more))
	}
	return strings.Join(words, ", ")
}

func wholeNumber[N int | int64](n N) string { return humanize.Comma(int64(n)) }

func windowCount(n int64) string { return wording.Count(n, "window") }

func inFiles(n int) string { return "in " + wording.Count(n, "file") }

// signalTime keeps to seconds, so that the figures of an account add up.
func signalTime(seconds float64) string { return humanize.Commaf(math.Round(seconds*1000)/1000) + " s" }
