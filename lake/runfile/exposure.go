package runfile

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
)

// A Parent is a run whose weights went into another.
type Parent struct {
	Name string `json:"name"`
	ID   string `json:"id,omitempty"` // empty if that run has none
}

// Exposure says whom the weights had seen after a step, in the run's ancestors too.
func (r *Fields[Settings, Input]) Exposure(step int) identity.Exposure {
	if r.Kind == Pretrained && step == 0 {
		return r.Ancestors
	}
	own := identity.Exposure{Trained: r.Subjects, Validated: r.ValidationSubjects, Scaler: r.ScalerSubjects, Corpora: r.Corpora}
	if r.Kind == Imported { // the corpora are only those that are known
		own.Unknown = []string{r.name}
	}
	return own.With(r.Ancestors)
}

// Inherit notes that the run's weights owe something to those that an earlier run had after a step.
func (r *Fields[Settings, Input]) Inherit(earlier *Fields[Settings, Input], step int) {
	seen := earlier.Exposure(step)
	r.Ancestors = r.Ancestors.With(seen)
	all := identity.Exposure{Trained: r.Subjects, Validated: r.ValidationSubjects}.With(seen)
	r.Subjects = all.Trained
	r.ValidationSubjects = all.Validated
	r.Parents = append(r.Parents, Parent{earlier.name, earlier.ID})
	r.Inherited = slices.Concat(r.Inherited, earlier.Datasets, earlier.Inherited)
}

// IsChildOf reports whether the weights of other went into r, and not those of another run of its name.
func (r *Fields[Settings, Input]) IsChildOf(other *Record) bool {
	return slices.Contains(r.Parents, Parent{other.name, other.ID}) && !other.Created.After(r.Created)
}

// completeOlder fills in, from what the lake still has, the fields that a record without an id lacks.
// descendants are the runs that led here.
func (r *Fields[Settings, Input]) completeOlder(ctx context.Context, lk *lake.Lake, descendants []string) {
	if r.Kind != Imported {
		r.findScalerSubjects(ctx, lk)
	}
	if r.Kind == Imported || r.From == "" {
		return
	}
	r.Parents = []Parent{{Name: r.From}}
	descendants = append(slices.Clone(descendants), r.name)
	parent := new(Record)
	if !slices.Contains(descendants, r.From) && parent.load(ctx, lk, r.From, descendants) == nil && r.IsChildOf(parent) {
		if step, err := LastStep(ctx, lk, r.From); err == nil {
			r.Ancestors = r.Ancestors.With(parent.Exposure(step))
			return
		}
	}
	// Its lists have the ancestors' subjects among its own, but nothing of imported weights.
	r.Ancestors = r.Ancestors.With(identity.Exposure{Trained: r.Subjects, Validated: r.ValidationSubjects, Lost: []string{r.From}})
}

func (r *Fields[Settings, Input]) findScalerSubjects(ctx context.Context, lk *lake.Lake) {
	if recipe, err := catalog.ParseRecipe(r.Recipe); err == nil && !recipe.HasFittedScaler() {
		return
	}
	for _, pin := range r.Datasets {
		pin.Version = lake.Latest // a dataset keeps its scaler, and the pinned version may be retired
		subjects, err := scalerSubjects(ctx, lk, pin)
		if err != nil {
			r.Ancestors.Lost = append(r.Ancestors.Lost, "the scaler of "+pin.Name)
		}
		r.ScalerSubjects = append(r.ScalerSubjects, subjects...)
	}
}

func scalerSubjects(ctx context.Context, lk *lake.Lake, pin lake.Pin) ([]string, error) {
	snapshot, err := inner.Of(lk).Pinned(ctx, pin)
	if err != nil {
		return nil, err
	}
	c, err := catalog.Open(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	return c.ScalerSubjects(), nil
}
