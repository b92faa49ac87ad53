package session

import (
	"regexp"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
)

// Spelling rewrites the flags in a message as Python's keyword arguments.
type Spelling struct {
	Names    map[string]string      // see [Request]
	IsSwitch func(flag string) bool // whether the flag takes no value
}

// mentions matches a flag with what is plainly its value. It also matches quotations and whole
// command lines, so that what looks like a flag in them is passed over.
var mentions = regexp.MustCompile(`"(?:[^"\\]|\\.)*"` + "|`[^`-][^`]*`" +
	"|(^|[ (`])(?:--([a-z][a-z0-9-]*)|-(k)\\b)" + `( '[^']*'| [\w.]+=[^ ]*[^ ,;.)` + "`" + `]| [A-Z]{2,}\b| -?\d+(?:\.\d+)?\b)?`)

// Error returns the message of err.
func (s Spelling) Error(err error) string {
	text := fault.Message(err, func(option fault.Option) string {
		if s.IsSwitch(string(option)) {
			return s.argument(string(option), "")
		}
		return option.String() // Text joins it to its value
	})
	return s.Text(strings.Replace(text, " has no flag -", " has no option -", 1))
}

// Text rewrites any message.
func (s Spelling) Text(message string) string {
	return mentions.ReplaceAllStringFunc(message, func(found string) string {
		parts := mentions.FindStringSubmatch(found)
		flag := parts[2] + parts[3]
		if flag == "" {
			return found
		}
		return parts[1] + s.argument(flag, parts[4])
	})
}

// argument spells a flag and what follows it, which is empty or starts with a space.
func (s Spelling) argument(flag, following string) string {
	name, renamed := s.Names[flag]
	if !renamed {
		name = strings.ReplaceAll(flag, "-", "_")
	}
	value := strings.TrimSpace(following)
	switch {
	case strings.Contains(name, "="):
		return name + following
	case s.IsSwitch(flag):
		return name + "=True" + following
	case strings.Contains(value, "=") && !strings.HasPrefix(value, "'"):
		return name + "='" + value + "'"
	}
	return name + "=" + value
}
