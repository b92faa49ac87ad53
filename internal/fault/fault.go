// Package fault gives errors a kind, on which programs branch, and lets their messages name an
// option without knowing whether the user gives it as a flag or as an argument.
//
//	fault.Errorf(fault.Exists, "the run %q exists; pass %s to replace it", name, fault.Option("force"))
//
// Such an error keeps its kind and its options however often it is wrapped with %w.
package fault

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

// A Kind says what sort of thing went wrong. The values are public: --json prints them.
type Kind string

// The kinds of error.
const (
	Invalid     Kind = "invalid"     // an option, a filter or a recipe is wrong
	BadInput    Kind = "bad_input"   // a file or a table that the user gave cannot be read
	NotFound    Kind = "not_found"   // a name, a key, a version or a file is not there
	Exists      Kind = "exists"      // a name is taken
	Mismatch    Kind = "mismatch"    // two things that must agree do not
	InUse       Kind = "in_use"      // another job holds it, or something was made from it
	Damaged     Kind = "damaged"     // stored data is not as it was written
	Unsupported Kind = "unsupported" // this build or this store cannot do it
	Denied      Kind = "denied"      // credentials or permissions are lacking
	Unavailable Kind = "unavailable" // a store or a server does not answer
	Interrupted Kind = "interrupted" // the user stopped the job
	Failed      Kind = "failed"      // anything else
)

// An Option names an option in the arguments of Errorf, by its flag without the dashes.
type Option string

// String spells the option as a flag, which is what Error gives.
func (o Option) String() string { return "--" + string(o) }

// kinded is an error that knows its kind. Error types of other packages may implement it too.
type kinded interface {
	error
	FaultKind() Kind
}

type fault struct {
	error
	kind   Kind
	format string
	args   []any
}

func (f *fault) FaultKind() Kind { return f.kind }
func (f *fault) Unwrap() error   { return f.error }

// Errorf is fmt.Errorf for an error of the given kind, whose arguments may be Options. Without
// arguments it makes a sentinel.
func Errorf(kind Kind, format string, args ...any) error {
	return &fault{error: fmt.Errorf(format, args...), kind: kind, format: format, args: args}
}

// KindOf returns the outermost kind in err's chain, or Failed if there is none.
func KindOf(err error) Kind {
	if known, ok := errors.AsType[kinded](err); ok {
		return known.FaultKind()
	}
	switch {
	case errors.Is(err, context.Canceled):
		return Interrupted
	case errors.Is(err, fs.ErrNotExist):
		return NotFound
	case errors.Is(err, fs.ErrExist):
		return Exists
	case errors.Is(err, fs.ErrPermission):
		return Denied
	}
	return Failed
}

// Message returns err's text, with each Option in it spelt by spell.
func Message(err error, spell func(Option) string) string {
	text := err.Error()
	if f, ok := err.(*fault); ok { //nolint:errorlint // this walks the chain itself
		text = f.spelt(spell)
		err = f.error
	}
	for _, cause := range causes(err) {
		text = strings.Replace(text, cause.Error(), Message(cause, spell), 1)
	}
	return text
}

func (f *fault) spelt(spell func(Option) string) string {
	args := slices.Clone(f.args)
	for i, arg := range args {
		if option, ok := arg.(Option); ok {
			args[i] = spell(option)
		}
	}
	return fmt.Errorf(f.format, args...).Error()
}

func causes(err error) []error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return joined.Unwrap()
	}
	if cause := errors.Unwrap(err); cause != nil {
		return []error{cause}
	}
	return nil
}
