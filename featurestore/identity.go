package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
	"github.com/eeglake/eeglake/shards"
)

// Identity returns the view's method and preprocessing, for [identity.Compare]. Where the view has
// not recorded its preprocessing, that of its datasets stands in, as long as the lake has them.
func (v *View) Identity(ctx context.Context, lk *lake.Lake) (identity.Identity, error) {
	return v.provenance.recoverIdentity(ctx, lk)
}

func (p Provenance) identity() identity.Identity {
	method := identity.Method{
		Kind: p.Method, Settings: p.Settings, Model: p.Model, Checkpoint: p.Checkpoint, Pooling: p.Pooling,
		Whitening: p.Whitening, AnyMontage: p.AnyMontage, Microvolts: p.Microvolts, Base: p.Base,
	}
	if p.Checkpoint == "" && p.Run != "" {
		method.Checkpoint = "of the run " + p.Run // without a checksum, the name is all that tells weights apart
	}
	return identity.Identity{Method: method, Preprocessing: p.Preprocessing}
}

func (p Provenance) recoverIdentity(ctx context.Context, lk *lake.Lake) (identity.Identity, error) {
	id := p.identity()
	if id.Preprocessing != nil {
		return id, nil
	}
	for _, pin := range datasetsBehind(ctx, lk, p.Sources) {
		c, err := catalogOf(ctx, lk, newestOf(pin)) // a dataset never changes its recipe
		if isGone(err) {
			continue
		} else if err != nil {
			return id, err
		}
		id.Preprocessing, err = identity.PreprocessingOf([]byte(c.Snapshot.Properties[catalog.RecipeProperty]), c.Layout.Channels)
		return id, err
	}
	return id, ctx.Err()
}

// completed returns p with what its sources tell: their preprocessing, and of views also their
// method and whom their model has seen. It refuses sources that cannot be mixed with each other.
func (p Provenance) completed(ctx context.Context, lk *lake.Lake) (Provenance, error) {
	for _, pin := range p.Sources {
		source := Provenance{Sources: []lake.Pin{pin}}
		if pin.Kind == lake.View {
			snapshot, err := inner.Of(lk).Pinned(ctx, pin)
			if err == nil {
				source, err = provenanceOf(snapshot)
			}
			if isGone(err) {
				continue
			} else if err != nil {
				return p, err
			}
		}
		id, err := source.recoverIdentity(ctx, lk)
		if err != nil {
			return p, err
		}
		if pin.Kind == lake.View && p.Base == nil {
			p.Base = &id.Method
		}
		next := identity.Identity{Method: p.identity().Method, Preprocessing: id.Preprocessing}
		if comparison := identity.Compare(p.identity(), next); comparison.Differs() {
			return p, invalidf("%s was preprocessed differently from the other rows:\n%s", pin, comparison)
		}
		if p.Preprocessing == nil {
			p.Preprocessing = id.Preprocessing
		}
		if source.Seen != nil {
			p.Seen = new(source.Seen.With(*cmp.Or(p.Seen, source.Seen)))
		}
	}
	return p, nil
}

// checkMixable refuses rows that are not comparable with those of a version. It returns the
// provenance of both together.
func (w *Writer) checkMixable(ctx context.Context, stored Provenance) (Provenance, error) {
	next := w.options.Provenance
	have, err := stored.recoverIdentity(ctx, w.lake)
	if err != nil {
		return next, err
	}
	comparison := identity.Compare(have, next.identity())
	if len(comparison.Method) > 0 {
		d := comparison.Method[0]
		return next, invalidf("cannot add to the view %s: its rows were made with the %s %s, and these with %s; %w",
			w.table.Name(), d.Key, d.Have, d.Next, errWayOut)
	}
	if comparison.Differs() {
		return next, invalidf("cannot add to the view %s, whose windows were preprocessed differently:\n%s\n%w",
			w.table.Name(), comparison, errWayOut)
	}
	if len(comparison.Unchecked) > 0 {
		w.warnOnce(fmt.Sprintf("cannot check that the new rows fit the view %s: of one side, %s is not recorded",
			w.table.Name(), wording.List(comparison.Unchecked)))
	}
	if have.Preprocessing != nil {
		next.Preprocessing = have.Preprocessing
	}
	if next.Settings == nil {
		next.Settings = stored.Settings
	}
	next.Seen = bothSeen(stored.Seen, next.Seen)
	return next, nil
}

// bothSeen joins two accounts of one model. What either of them knows is no longer unknown.
func bothSeen(a, b *identity.Exposure) *identity.Exposure {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	both := a.With(*b)
	if len(a.Unknown) == 0 || len(b.Unknown) == 0 {
		both.Unknown = nil
	}
	return &both
}

// TrainedOn returns the exposure of a model that was trained outside the lake, on the windows of these
// datasets that pass a filter. It is what [Provenance] takes as Seen.
func TrainedOn(ctx context.Context, lk *lake.Lake, datasets []string, filter string) (*identity.Exposure, error) {
	var seen identity.Exposure
	for _, name := range datasets {
		d, err := shards.Open(ctx, lk, name)
		if err != nil {
			return nil, err
		}
		subjects := map[string]bool{}
		if filter == "" {
			for _, recording := range d.Recordings() {
				subjects[recording.SubjectID] = true
			}
		} else {
			for w, err := range d.Scan(ctx, filter) {
				if err != nil {
					return nil, err
				}
				subjects[w.SubjectID] = true
			}
		}
		seen = seen.With(identity.Exposure{Trained: slices.Collect(maps.Keys(subjects)), Scaler: inner.Of(d).ScalerSubjects()})
	}
	return &seen, nil
}
