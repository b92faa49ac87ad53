package corpus

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/text/wording"
)

var (
	patternFields = []string{"subject", "session", "label", "split"}
	templateField = regexp.MustCompile(`\{[A-Za-z_]+\}`)
	templateToken = regexp.MustCompile(templateField.String() + `|\*\*/|\*+|(?s:.)`)
)

// pathPattern finds fields such as the subject in a path.
type pathPattern struct{ *regexp.Regexp }

// compilePathPattern takes a template if the text has a {field}, and else a regular expression.
func compilePathPattern(text string) (*pathPattern, error) {
	expression := text
	if templateField.MatchString(text) {
		var err error
		if expression, err = translateTemplate(text); err != nil {
			return nil, fmt.Errorf("the subject pattern %q: %w", text, err)
		}
	}
	re, err := regexp.Compile(expression)
	if err != nil || re.NumSubexp() == 0 {
		return nil, fmt.Errorf("the subject pattern %q must hold {subject}, as in '{subject}/*.edf' or '{subject}_*', "+
			"or be a regular expression with a group, as in 'P(\\d+)'", text)
	}
	return &pathPattern{re}, nil
}

// translateTemplate returns an expression for a run of whole path elements, of which the last may
// lack its extension.
func translateTemplate(template string) (string, error) {
	template = strings.TrimPrefix(strings.ReplaceAll(template, `\`, "/"), "./")
	var expression strings.Builder
	for _, token := range templateToken.FindAllString(strings.Trim(template, "/"), -1) {
		switch {
		case templateField.MatchString(token):
			field := strings.ToLower(strings.Trim(token, "{}"))
			if !slices.Contains(patternFields, field) {
				return "", wording.Unknown("field", field, patternFields)
			}
			fmt.Fprintf(&expression, `(?P<%s>[^/]+?)`, field)
		case token == "**/":
			expression.WriteString(`(?:[^/]+/)*`)
		case token[0] == '*':
			expression.WriteString(`[^/]*`)
		default:
			expression.WriteString(regexp.QuoteMeta(token))
		}
	}
	end := `(?:\.[eb]df$|/|$)`
	if strings.HasSuffix(template, "/") {
		end = "/"
	}
	return `(?i)(?:^|/)` + expression.String() + end, nil
}

// match returns the fields in path, or nil if it does not fit. Without a group of that name, the
// subject is the first group that has no name.
func (p *pathPattern) match(path string) map[string]string {
	groups := p.FindStringSubmatch(validText(path))
	if groups == nil {
		return nil
	}
	fields := make(map[string]string)
	for i, name := range p.SubexpNames()[1:] {
		if !slices.Contains(patternFields, name) && p.SubexpIndex("subject") < 0 {
			name = "subject"
		}
		if fields[name] == "" {
			fields[name] = groups[i+1]
		}
	}
	return fields
}
