package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
)

// A summary names this many entries of a list; --json has them all.
const (
	countsShown   = 12
	problemsShown = 20
)

func describeRecipe(r *recipe.Recipe) string {
	return fmt.Sprintf("%s: %d channels × %d samples at %g Hz, %s", r.Name, len(r.Channels()), r.Samples(), r.Rate, r.Dtype)
}

// printTotals writes the rows that ingest, its dry run, work, commit and inspect share.
func printTotals(t *textTable, totals *ingest.Totals) {
	files := fmt.Sprintf("%d ok, %d failed, %d skipped", totals.FilesOK, totals.FilesFailed, totals.FilesSkipped)
	if totals.FilesSkipped > 0 {
		files += " (" + largestFirst(totals.Skipped, wholeNumber) + ")"
	}
	if totals.FilesOtherFormat > 0 {
		files += fmt.Sprintf(", %d in other formats", totals.FilesOtherFormat)
	}
	t.row("files", files)
	if totals.SecondsRead > 0 {
		t.row("signal", fmt.Sprintf("%s read, %s kept", signalTime(totals.SecondsRead), signalTime(totals.SecondsKept)))
	}
	rates := map[string]int{}
	for hz, files := range totals.Rates {
		rates[hz+" Hz"] = files
	}
	for _, row := range [][2]string{
		{"signal dropped", largestFirst(totals.SecondsDropped, signalTime)},
		{"windows dropped", largestFirst(totals.WindowsDropped, wholeNumber)},
		{"splits", largestFirst(totals.Splits, wholeNumber)},
		{"labels", largestFirst(totals.Labels, wholeNumber)},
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
	for _, p := range problems[:min(len(problems), problemsShown)] {
		outcome := "skipped"
		if p.Failed {
			outcome = "failed"
		}
		t.row(outcome, p.Path+": "+p.Detail)
	}
	if more := len(problems) - problemsShown; more > 0 {
		t.linef("and %d more; --json lists them all", more)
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
		words = append(words, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(words, ", ")
}

func wholeNumber[N int | int64](n N) string { return humanize.Comma(int64(n)) }

func inFiles(n int) string {
	if n == 1 {
		return "in 1 file"
	}
	return "in " + wholeNumber(n) + " files"
}

// signalTime gives seconds, which add up, and for longer times hours, which can be pictured.
func signalTime(seconds float64) string {
	text := humanize.CommafWithDigits(seconds+0.0005, 3)
	text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".") + " s"
	if seconds >= 36 {
		text += fmt.Sprintf(" (%.2f hours)", seconds/3600)
	}
	return text
}
