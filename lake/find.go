package lake

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// NotFoundError says that the lake has nothing of the wanted kind under a name.
type NotFoundError struct {
	Name  string
	cause error
}

func (e *NotFoundError) Error() string { return e.Unwrap().Error() }

// Unwrap returns the explanation, which says what the lake holds instead.
func (e *NotFoundError) Unwrap() error {
	if e.cause == nil {
		return fault.Errorf(fault.NotFound, "the lake has no %q", e.Name)
	}
	return e.cause
}

func notFoundf(name, format string, args ...any) error {
	return &NotFoundError{name, fault.Errorf(fault.NotFound, format, args...)}
}

// Names returns the sorted names of all datasets, views or runs.
func (l *Lake) Names(ctx context.Context, kind Kind) ([]string, error) {
	folders, err := l.Folders(ctx, kind)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, name := range folders {
		if exists, err := l.Exists(ctx, kind, name); err != nil {
			return nil, err
		} else if exists {
			names = append(names, name)
		}
	}
	return names, nil
}

// Folders is Names plus the folders of writers that have not committed anything.
func (l *Lake) Folders(ctx context.Context, kind Kind) ([]string, error) {
	folders, err := l.storage.bucket.Folders(ctx, kind.folder())
	return slices.DeleteFunc(folders, func(name string) bool { return CheckName(name) != nil }), err
}

// Exists reports whether there is a dataset, view or run of that name.
func (l *Lake) Exists(ctx context.Context, kind Kind, name string) (bool, error) {
	b, err := l.storage.Folder(kind, name)
	if err != nil {
		return false, err
	}
	if kind != Run {
		b = b.Sub(table.LogFolder)
	}
	for _, err := range b.List(ctx, "") {
		return err == nil, err
	}
	return false, nil
}

// Find resolves a name that may be of several kinds; with none given, of any. It does not check
// the version. If there is no such name, the error is a [*NotFoundError].
func (l *Lake) Find(ctx context.Context, text string, kinds ...Kind) (Ref, error) {
	ref, err := ParseRef(text)
	if err != nil {
		return Ref{}, err
	}
	if len(kinds) == 0 {
		kinds = allKinds
	}
	if ref.Kind != "" {
		if !slices.Contains(kinds, ref.Kind) {
			return Ref{}, fault.Errorf(fault.Mismatch, "%s names a %s, not a %s", text, ref.Kind, either(kinds))
		}
		kinds = []Kind{ref.Kind}
	}
	var paths []string
	for _, kind := range kinds {
		if exists, err := l.Exists(ctx, kind, ref.Name); err != nil {
			return Ref{}, err
		} else if exists {
			ref.Kind = kind
			paths = append(paths, ref.Path())
		}
	}
	switch {
	case len(paths) == 0:
		return Ref{}, l.notFound(ctx, ref.Name, kinds...)
	case len(paths) > 1:
		return Ref{}, fmt.Errorf("%q is ambiguous: write %s", ref.Name, either(paths))
	case ref.Kind == Run && ref.Version != Latest:
		return Ref{}, fault.Errorf(fault.Mismatch, "%s is a run, and only datasets and views have versions", ref.Name)
	}
	return ref, nil
}

// notFound explains a missing name by what the lake does hold.
func (l *Lake) notFound(ctx context.Context, name string, wanted ...Kind) error {
	var candidates []string
	for _, kind := range allKinds {
		names, err := l.Names(ctx, kind)
		switch {
		case err != nil:
			return err
		case slices.Contains(wanted, kind):
			candidates = append(candidates, names...)
		case slices.Contains(names, name):
			return notFoundf(name, "%s is a %s, not a %s", name, kind, either(wanted))
		}
	}
	absence := fmt.Sprintf("no %s %q in %s", either(wanted), name, l.Location())
	if nearest, ok := wording.Nearest(name, candidates); ok {
		return notFoundf(name, "%s; did you mean %q?", absence, nearest)
	}
	if len(candidates) > 0 {
		return notFoundf(name, "%s; `eeglake ls` lists what it holds", absence)
	}
	return notFoundf(name, "%s; it holds none (%s or EEGLAKE_LAKE chooses the lake)", absence, fault.Option("lake"))
}

// either joins words as in "dataset, view or run".
func either[S ~string](words []S) string {
	var text strings.Builder
	for i, word := range words {
		if i > 0 && i == len(words)-1 {
			text.WriteString(" or ")
		} else if i > 0 {
			text.WriteString(", ")
		}
		text.WriteString(string(word))
	}
	return text.String()
}
