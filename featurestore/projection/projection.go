// Package projection lays vectors out on a plane, by PCA or t-SNE, for people to look at.
package projection

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

// Options configure Project. The zero value is PCA of every row's embedding.
type Options struct {
	Method  string   // pca or tsne
	Where   string   // a filter on the view's columns
	Columns []string // the features; by default the embedding, or else all numeric ones
	MaxRows int      // if above 0, project a fixed sample of a larger view
	TSNE    TSNEOptions
}

// Project writes a view's rows to another view, with the columns x and y in place of the features.
// Coordinates depend on all rows, so it replaces an earlier projection of that name.
func Project(ctx context.Context, lk *lake.Lake, source, target string, opts Options) (featurestore.Commit, error) {
	var none featurestore.Commit
	if opts.Method == "" {
		opts.Method = "pca"
	}
	if !slices.Contains(methods, opts.Method) {
		return none, fmt.Errorf("%w: %w", featurestore.ErrInvalid, wording.Unknown("method", opts.Method, methods))
	}
	view, err := featurestore.Open(ctx, lk, source)
	if err != nil {
		return none, err
	}
	if err := checkTarget(ctx, lk, view, target); err != nil {
		return none, err
	}
	rows, err := view.Vectors(ctx, featurestore.VectorOptions{Where: opts.Where, Features: opts.Columns, MaxRows: opts.MaxRows})
	if err != nil {
		return none, err
	}
	var places [][]float32
	if opts.Method == "tsne" {
		places, err = TSNE(ctx, rows.Values, opts.TSNE)
	} else {
		places, _, err = PCA(ctx, rows.Values, 2)
	}
	if err != nil {
		return none, fmt.Errorf("projecting %s: %w", view.Name(), err)
	}
	kept := slices.DeleteFunc(rows.Columns, func(c *frame.Column) bool {
		return c.Name == featurestore.WrittenAt || !view.Describes(c.Name) && c.Name != view.Key()
	})
	return featurestore.Write(ctx, lk, target, append(kept, axis("x", places, 0), axis("y", places, 1)),
		featurestore.WriteOptions{
			Key: view.Key(), Replace: true,
			Provenance: featurestore.Provenance{Method: opts.Method, Sources: []lake.Pin{view.Pin()}},
		})
}

var methods = []string{"pca", "tsne"}

// checkTarget refuses to replace anything but a projection.
func checkTarget(ctx context.Context, lk *lake.Lake, source *featurestore.View, target string) error {
	exists, err := lk.Exists(ctx, lake.View, target)
	if err != nil || !exists {
		return err
	}
	view, err := featurestore.Open(ctx, lk, target)
	if err == nil && (target == source.Name() || !slices.Contains(methods, view.Provenance().Method)) {
		return fault.Errorf(fault.Exists,
			"the view %s holds features that the coordinates would replace; give the projection a new name", target)
	}
	return err
}

// axis returns one coordinate of each place; a single feature has no second one.
func axis(name string, places [][]float32, j int) *frame.Column {
	values := make([]float64, len(places))
	for i, place := range places {
		if j < len(place) {
			values[i] = float64(place[j])
		}
	}
	return frame.NewFloats(name, values)
}
