package featurestore

import (
	"context"
	"iter"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
)

// An Ancestor is a version of a dataset or view that a view was made from, directly or not.
type Ancestor struct {
	lake.Pin
	Depth int   // 1 for a source of the view itself, 2 for a source of such a source, and so on
	View  *View // nil for a dataset, and if Err is set
	Err   error // why the version cannot be read: it was removed, retired or damaged
}

// Ancestors walks the view's lineage, depth first: each view is followed by what it was made from.
// An ancestor that cannot be read is yielded with its error, and the walk goes on beside it.
func (v *View) Ancestors(ctx context.Context, lk *lake.Lake) iter.Seq[Ancestor] {
	return func(yield func(Ancestor) bool) { v.walk(ctx, lk, 1, yield) }
}

func (v *View) walk(ctx context.Context, lk *lake.Lake, depth int, yield func(Ancestor) bool) (more bool) {
	for _, pin := range v.provenance.Sources {
		ancestor := Ancestor{Pin: pin, Depth: depth}
		snapshot, err := inner.Of(lk).Pinned(ctx, pin)
		if err == nil && pin.Kind == lake.View {
			ancestor.View, err = v.cache.open(ctx, snapshot)
		}
		ancestor.Err = err
		if !yield(ancestor) {
			return false
		}
		if ancestor.View != nil && !ancestor.View.walk(ctx, lk, depth+1, yield) {
			return false
		}
	}
	return true
}
