package wording

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
)

// Count writes a number and its noun: "1 file", "1,200 files".
func Count[N int | int64](n N, noun string) string { return Plural(n, noun, "") }

// Plural is Count for words that need more than an ending: Plural(2, "file was", "files were").
func Plural[N int | int64](n N, one, many string) string {
	return humanize.Comma(int64(n)) + " " + english.PluralWord(int(n), one, many)
}

// List joins items as in "a, b and c".
func List(items []string) string { return english.WordSeries(items, "and") }

// AndMore ends a list from which n items were left out.
func AndMore(n int) string { return fmt.Sprintf("and %s more", humanize.Comma(int64(n))) }

// Abridge joins at most shown items with commas, and counts the rest: "a, b, and 7 more".
func Abridge(items []string, shown int) string { return strings.Join(FirstFew(items, shown), ", ") }

// FirstFew returns at most shown items and, if there are others, a last one that counts them.
func FirstFew(items []string, shown int) []string {
	if len(items) <= shown {
		return items
	}
	return append(items[:shown:shown], AndMore(len(items)-shown))
}
