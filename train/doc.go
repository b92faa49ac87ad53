// Package train pretrains encoders on a lake's datasets, and turns windows into embeddings.
//
// [Pretrain] makes a run: a configuration, checkpoints and metrics in the lake. [Embed] writes a
// run's embeddings of a dataset as a feature view, and [LoadEncoder] embeds windows held in memory.
// Both jobs can be stopped at any moment, by their context or by force; the same call then goes on.
//
// Models run on GoMLX. A back end is "cuda" or "cpu", which are XLA's plugins, "go", which is built
// in, or "auto" (also ""), the first of these that is installed. Only [InstallBackend] downloads.
package train

import (
	"fmt"

	"github.com/eeglake/eeglake/internal/fault"
)

// ErrInvalid marks options that are wrong whatever the lake holds, such as an unknown model.
var ErrInvalid = fault.Errorf(fault.Invalid, "invalid options")

type invalidError struct{ error }

func (invalidError) Is(target error) bool  { return target == ErrInvalid }
func (invalidError) FaultKind() fault.Kind { return fault.Invalid }
func (e invalidError) Unwrap() error       { return e.error }

// invalid marks err, which may be nil, as an ErrInvalid.
func invalid(err error) error {
	if err == nil {
		return nil
	}
	return invalidError{err}
}

// notef calls a callback for messages, which may be nil.
func notef(callback func(string), format string, args ...any) {
	if callback != nil {
		callback(fmt.Sprintf(format, args...))
	}
}
