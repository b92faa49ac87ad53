package upkeep

import (
	"context"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
)

// Entry is a dataset, view or run. Version and Rows are nil for a run, or if it cannot be read.
type Entry struct {
	Kind     lake.Kind `json:"kind"`
	Name     string    `json:"name"`
	Version  *int64    `json:"version"`
	Rows     *int64    `json:"rows"`
	Files    int       `json:"files"`
	Bytes    int64     `json:"bytes"`
	Modified time.Time `json:"modified,omitzero"`
	Sources  []Source  `json:"sources"`
	Stale    bool      `json:"stale"` // it is a view, and the rows of a source have changed since
	Error    string    `json:"error,omitempty"`
}

// Source is a version that a view or run was made from.
type Source struct {
	lake.Ref
	// Change says what has become of the source, such as "now at version 7". It is empty while the
	// source has the same rows.
	Change string `json:"change,omitempty"`
}

// List describes all that a lake holds. What cannot be read is listed with its error.
func List(ctx context.Context, lk *lake.Lake) ([]Entry, error) {
	refs, err := everything(ctx, lk.Names, lake.Dataset, lake.View, lake.Run)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(refs))
	for i, ref := range refs {
		entries[i] = Entry{Kind: ref.Kind, Name: ref.Name, Sources: []Source{}}
		if err := entries[i].describe(ctx, lk, ref); err != nil {
			entries[i].Error = err.Error()
		}
	}
	return entries, ctx.Err()
}

// everything returns what names finds of each kind: pass a lake's Names or Folders.
func everything(
	ctx context.Context, names func(context.Context, lake.Kind) ([]string, error), kinds ...lake.Kind,
) ([]lake.Ref, error) {
	var refs []lake.Ref
	for _, kind := range kinds {
		found, err := names(ctx, kind)
		if err != nil {
			return nil, err
		}
		for _, name := range found {
			refs = append(refs, lake.Ref{Kind: kind, Name: name, Version: lake.Latest})
		}
	}
	return refs, nil
}

func (e *Entry) describe(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	measure := e.measureTable
	if ref.Kind == lake.Run {
		measure = e.measureFolder
	}
	if err := measure(ctx, lk, ref); err != nil {
		return err
	}
	pins, err := pinsHeldBy(ctx, lk, ref)
	if err != nil {
		return err
	}
	for _, pin := range pins {
		change, err := changeSince(ctx, lk, pin)
		if err != nil {
			return err
		}
		e.Sources = append(e.Sources, Source{pin.Ref, change})
		e.Stale = e.Stale || change != "" && ref.Kind == lake.View
	}
	return nil
}

func (e *Entry) measureTable(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	s, err := inner.Of(lk).SnapshotOf(ctx, ref)
	if err != nil {
		return err
	}
	e.Version = new(s.Version)
	e.Rows = new(s.Rows())
	e.Files = len(s.Files)
	e.Bytes = s.Bytes()
	e.Modified = s.Time
	return nil
}

func (e *Entry) measureFolder(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	objects, err := listFolder(ctx, lk, ref)
	for _, object := range objects {
		e.Files++
		e.Bytes += object.Size
		if object.ModTime.After(e.Modified) {
			e.Modified = object.ModTime.UTC()
		}
	}
	return err
}

func changeSince(ctx context.Context, lk *lake.Lake, pin lake.Pin) (string, error) {
	latest, err := latestOf(ctx, lk, pin)
	switch {
	case isUnreadable(err):
		return "now unreadable", nil
	case err != nil:
		return "", err
	case latest == nil:
		return "now removed", nil
	}
	changed, err := latest.RowsChangedSince(ctx, pin.Version)
	if !changed {
		return "", err
	}
	return fmt.Sprintf("now at version %d", latest.Version), nil
}
