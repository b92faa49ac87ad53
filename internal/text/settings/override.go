package settings

import (
	"errors"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// ParseAssignment splits key=value. The key stays as it was typed. The value is YAML, and an
// empty one is null. The error for a missing key quotes the example.
func ParseAssignment(assignment, example string) (key string, value *yaml.Node, err error) {
	key, text, found := strings.Cut(assignment, "=")
	if !found || strings.TrimSpace(key) == "" {
		return "", nil, errors.New("write key=value, such as " + example)
	}
	value, err = ParseYAML([]byte(text))
	if errors.Is(err, ErrEmpty) {
		return key, Null(), nil
	}
	if err != nil {
		return "", nil, err
	}
	forgetLayout(value)
	return key, value, nil
}

// Override applies assignments of the form key=value, in order, to the struct that target points
// to, and checks the result. Whole numbers must be at least 1 and others at least 0, unless a
// field's tags min, max, below or choices say otherwise.
func Override(target any, assignments ...string) error {
	fields := leavesOf(target)
	for _, assignment := range assignments {
		if err := assign(fields, assignment); err != nil {
			return err
		}
	}
	for _, f := range fields {
		if err := f.checkRange(); err != nil {
			return fault.Errorf(fault.Invalid, "%s cannot be %v: %w", f.key, f.value, err)
		}
	}
	return nil
}

func assign(fields []field, assignment string) error {
	const example = "optimizer.rate=1e-4"
	key, value, err := ParseAssignment(assignment, example)
	if err == nil && isNull(value) {
		err = errors.New("write key=value, such as " + example)
	}
	if err != nil {
		return fault.Errorf(fault.Invalid, "%s %s: %w", fault.Option("set"), assignment, err)
	}
	i := slices.IndexFunc(fields, func(f field) bool { return f.key == CanonicalKey(key) })
	if i < 0 {
		return unknownSetting(key, fields)
	}
	if err := (Decoder{Subject: "a setting"}).decode(value, fields[i].value, fields[i].key); err != nil {
		return fault.Errorf(fault.Invalid, "%w", err)
	}
	return nil
}

// unknownSetting also knows a key by its last part, such as rate for optimizer.rate.
func unknownSetting(typed string, fields []field) error {
	var keys []string
	for _, f := range fields {
		keys = append(keys, f.key)
	}
	slices.Sort(keys)
	if i := slices.IndexFunc(keys, func(key string) bool { return strings.HasSuffix(key, "."+typed) }); i >= 0 {
		return fault.Errorf(fault.Invalid, "unknown setting %q; did you mean %q?", typed, keys[i])
	}
	return wording.Unknown("setting", typed, keys)
}
