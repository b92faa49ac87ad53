package lake

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/eeglake/eeglake/internal/fault"
)

// Kind says what a name stands for.
type Kind string

// The kinds of things in a lake.
const (
	Dataset Kind = "dataset"
	View    Kind = "view"
	Run     Kind = "run"
)

var allKinds = []Kind{Dataset, View, Run}

func (k Kind) folder() string {
	if k == View {
		return "features/"
	}
	return string(k) + "s/"
}

// Latest is the version of a [Ref] that pins none.
const Latest = -1

// Ref is a parsed NAME or NAME@VERSION. Where a dataset, view or run share a name, the folder tells
// them apart: datasets/NAME, features/NAME, runs/NAME.
type Ref struct {
	Kind    Kind   `json:"kind"` // empty if the text does not say
	Name    string `json:"name"`
	Version int64  `json:"version"`
}

// ParseRef parses [FOLDER/]NAME[@VERSION].
func ParseRef(text string) (Ref, error) {
	name, version, pinned := strings.Cut(text, "@")
	ref := Ref{Name: name, Version: Latest}
	for _, kind := range allKinds {
		if rest, ok := strings.CutPrefix(name, kind.folder()); ok {
			ref.Kind = kind
			ref.Name = rest
		}
	}
	if pinned {
		n, err := strconv.ParseUint(version, 10, 63)
		if err != nil {
			return Ref{}, fault.Errorf(fault.BadInput, "%q has no valid version: write a whole number, as in %s@3", text, name)
		}
		ref.Version = int64(n)
		if ref.Kind == "" && strings.Contains(name, "/") {
			return Ref{}, fault.Errorf(fault.BadInput,
				"%q is not a valid name, but looks like a window's key: the name comes first, and then the key", text)
		}
	}
	return ref, CheckName(ref.Name)
}

// String returns NAME or NAME@VERSION.
func (r Ref) String() string {
	if r.Version == Latest {
		return r.Name
	}
	return fmt.Sprintf("%s@%d", r.Name, r.Version)
}

// Path returns the folder within the lake, such as datasets/NAME.
func (r Ref) Path() string { return r.Kind.folder() + r.Name }

const longestName = 128 // bytes

// CheckName accepts a name of letters, digits, ".", "_" and "-" that starts with a letter or digit.
func CheckName(name string) error {
	switch {
	case name == "":
		return fault.Errorf(fault.BadInput, "the name is empty")
	case len(name) > longestName:
		return fault.Errorf(fault.BadInput, "the name %.20q… is longer than %d bytes", name, longestName)
	case strings.Contains(name, "@"):
		return fault.Errorf(fault.BadInput, "%q is not a valid name here: a version can be read, but not written to", name)
	case strings.Contains(name, "/"):
		return fault.Errorf(fault.BadInput,
			"%q is not a valid name but a path: give only the name, and choose the lake that holds it with %s",
			name, fault.Option("lake"))
	}
	for i, r := range name {
		alphanumeric := unicode.IsLetter(r) || unicode.IsDigit(r)
		if !alphanumeric && (i == 0 || !strings.ContainsRune("._-", r) && !unicode.IsMark(r)) {
			return fault.Errorf(fault.BadInput,
				`%q is not a valid name: use letters, digits, ".", "_" and "-", starting with a letter or digit`, name)
		}
	}
	return nil
}
