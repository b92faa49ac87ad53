// Package featurestore keeps embeddings and scalar features in a lake, as views, and answers
// lookups, similarity searches and point-in-time joins on them.
//
// A view is a Delta table with one row for each key: a window, a recording or a subject. A [Writer]
// upserts rows and publishes them in one step, as a new version. [Open] returns one version, which
// never changes, is safe for concurrent use and needs no closing. Rows go in and come out as
// frames, and vectors come back bit for bit.
package featurestore

import (
	"github.com/eeglake/eeglake/internal/fault"
)

var (
	// ErrInvalid marks a mistake in a request, such as an unknown column, as opposed to a failure
	// to read the lake.
	ErrInvalid = fault.Errorf(fault.Invalid, "invalid request")
	// ErrNoKey marks a key that a view lacks.
	ErrNoKey = fault.Errorf(fault.NotFound, "no such key")
)

// markedError is a message that errors.Is matches with a sentinel whose text it does not repeat.
type markedError struct {
	error
	mark error
}

func (e markedError) Unwrap() []error { return []error{e.error, e.mark} }

func invalidf(format string, args ...any) error {
	return markedError{fault.Errorf(fault.Invalid, format, args...), ErrInvalid}
}
