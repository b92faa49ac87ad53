package main

import (
	"errors"
	"io"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/where"
)

// usagef reports a mistake in the command line. As for any error of its kind, the exit code is 2.
func usagef(format string, args ...any) error { return fault.Errorf(fault.Invalid, format, args...) }

// asInvalid makes err a mistake in the command line.
func asInvalid(err error) error { return usagef("%w", err) }

// blameData is for commands in which the feature store can only refuse rows or a file, and not the
// command line, unless it is the filter. It gives such a refusal another kind.
func blameData(kind fault.Kind, err error) error {
	if errors.Is(err, featurestore.ErrInvalid) && !errors.Is(err, where.ErrInvalid) {
		return fault.Errorf(kind, "%w", err)
	}
	return err
}

// failure is an error as programs get it.
type failure struct {
	Kind    fault.Kind `json:"kind"`
	Message string     `json:"message"`
}

// printFailure writes err to stdout, unless the command has put a result there, or part of one.
func (a *app) printFailure(err error) {
	if !a.wroteResult {
		_ = a.printJSON(map[string]failure{"error": {fault.KindOf(err), err.Error()}}) // stderr has it too
	}
}

// asksForJSON looks for --json in a command line that could not be parsed as far as that.
func asksForJSON(args []string) bool {
	if end := slices.Index(args, "--"); end >= 0 {
		args = args[:end]
	}
	return slices.Contains(args, "--json") || slices.Contains(args, "--json=true")
}

// results returns stdout, for a command that writes its result by itself.
func (a *app) results() io.Writer { return resultWriter{a} }

type resultWriter struct{ *app }

func (w resultWriter) Write(p []byte) (int, error) {
	w.wroteResult = true
	return w.stdout.Write(p)
}
