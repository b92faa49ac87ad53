package corpus

import (
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/internal/text/textfile"
)

// eachLine passes to parse the lines of a sidecar with a fixed vocabulary: in lower case, with
// single spaces, and without blank lines and comments. An error of parse goes on a sentence that
// starts with the line.
func eachLine(text string, parse func(line string) error) error {
	number := 0
	for raw := range strings.Lines(text) {
		number++
		line := strings.ToLower(strings.Join(strings.Fields(raw), " "))
		if strings.Trim(line, ",; ") == "" || line[0] == '#' {
			continue
		}
		if err := parse(line); err != nil {
			return fmt.Errorf("line %d: %s %w", number, textfile.Excerpt(strings.TrimSpace(raw)), err)
		}
	}
	return nil
}

// parseNumbers reads every text as a number.
func parseNumbers(texts ...string) ([]float64, bool) {
	numbers := make([]float64, len(texts))
	for i, text := range texts {
		var ok bool
		if numbers[i], ok = textfile.ParseNumber(strings.Trim(text, ` "`)); !ok {
			return nil, false
		}
	}
	return numbers, true
}
