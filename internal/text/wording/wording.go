// Package wording words counts and lists for messages, and finds the name that a user probably meant.
package wording

import (
	"fmt"
	"strings"
)

// Nearest returns the name closest to typed, ignoring case, if one is close enough to be a slip.
func Nearest(typed string, names []string) (string, bool) {
	best := ""
	fewest := len(typed)/3 + 2
	for _, name := range names {
		if d := editDistance(strings.ToLower(typed), strings.ToLower(name)); d < fewest {
			best = name
			fewest = d
		}
	}
	return best, best != ""
}

// Unknown returns the error for a name that is not among names, such as
// `unknown recipe "lehman"; did you mean "lehmann"?`.
func Unknown(kind, typed string, names []string) error {
	if name, ok := Nearest(typed, names); ok {
		return fmt.Errorf("unknown %s %q; did you mean %q?", kind, typed, name)
	}
	return fmt.Errorf("unknown %s %q; choose from %s", kind, typed, strings.Join(names, ", "))
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
