package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/featurestore/projection"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

// mapRows is as many dots as a map shows well, and as t-SNE places in a few seconds.
const mapRows = 2000

// ErrNoMap marks a view that cannot be laid out.
var ErrNoMap = errors.New("there is nothing to map")

// Map is a sample of a view's rows, laid out on a plane so that similar rows lie near each other.
type Map struct {
	Note string // how it was made

	key    string
	rows   *featurestore.Vectors
	places [][]float32
	labels figure.Palette // of the view's datasets
}

// Colouring is a column by which a map can be coloured.
type Colouring struct{ Name, column string }

// NewMap lays a view out by t-SNE, unless it is a projection already.
func NewMap(ctx context.Context, lk *lake.Lake, view *featurestore.View, opts Options) (*Map, error) {
	rows, err := readFeatures(ctx, view)
	if err != nil {
		return nil, err
	}
	return layOut(ctx, view, rows, labelColours(ctx, lk, DatasetsBehind(ctx, lk, view)).With(ClassesOf(view)), opts)
}

// readFeatures returns the sample that the map and the check for collapse share.
func readFeatures(ctx context.Context, view *featurestore.View) (*featurestore.Vectors, error) {
	numeric := func(f frame.Field) bool { return f.Type != frame.String && f.Type != frame.Time }
	switch {
	case view.Len() < 2:
		return nil, fmt.Errorf("%w: %s has fewer than two rows", ErrNoMap, view.Name())
	case !slices.ContainsFunc(view.Features(), numeric):
		return nil, fmt.Errorf("%w: %s has no numeric feature", ErrNoMap, view.Name())
	}
	rows, err := view.Vectors(ctx, featurestore.VectorOptions{MaxRows: mapRows, Rough: true})
	if err != nil {
		return nil, err
	}
	if !isProjection(view) && (len(rows.Features) > 1 || len(rows.Values[0]) == 1) {
		standardise(rows.Values)
	}
	return rows, nil
}

func isProjection(view *featurestore.View) bool {
	return slices.Contains([]string{"pca", "tsne"}, view.Provenance().Method) && view.Has("x") && view.Has("y")
}

// standardise gives features of different units equal weight, and a missing value the mean.
func standardise(vectors [][]float32) {
	for j := range vectors[0] {
		var known []float64
		for _, vector := range vectors {
			if x := float64(vector[j]); !math.IsNaN(x) {
				known = append(known, x)
			}
		}
		mean, deviation := stat.PopMeanStdDev(known, nil)
		for _, vector := range vectors {
			if x := float64(vector[j]); deviation > 0 && !math.IsNaN(x) {
				vector[j] = float32((x - mean) / deviation)
			} else {
				vector[j] = 0
			}
		}
	}
}

func layOut(
	ctx context.Context, view *featurestore.View, rows *featurestore.Vectors, labels figure.Palette, opts Options,
) (*Map, error) {
	m := &Map{key: view.Key(), rows: rows, places: rows.Values, labels: labels}
	which := "all " + wording.Count(view.Len(), "row")
	if len(rows.Values) < view.Len() {
		which = fmt.Sprintf("a sample of %s of the %s", figure.Count(len(rows.Values)), wording.Count(view.Len(), "row"))
	}
	if isProjection(view) {
		m.Note = "The view's own coordinates, for " + which + "."
		return m, nil
	}
	m.Note = "t-SNE of " + which + ". Near dots are similar; distances between groups mean little."
	if ClassesOf(view) != nil {
		m.Note = "t-SNE of " + which + ", by their classes' probabilities. Near dots were judged alike, whatever their signals."
	}
	var err error
	m.places, err = projection.TSNE(ctx, rows.Values, projection.TSNEOptions{Steps: 500, Progress: opts.Progress})
	return m, err
}

// Colourings returns those in which the rows have values, or else the label alone.
func (m *Map) Colourings() []Colouring {
	all := []Colouring{
		{"prediction", PredictedColumn}, {"label", featurestore.Label}, {"subject", featurestore.SubjectID}, {"corpus", "corpus"},
	}
	used := slices.DeleteFunc(slices.Clone(all), func(c Colouring) bool { return slices.Max(m.values(c.column)) == "" })
	if len(used) == 0 {
		return all[1:2]
	}
	return used
}

func (m *Map) values(column string) []string {
	values := make([]string, len(m.places))
	for i := range values {
		values[i] = m.rows.Text(column, i)
	}
	return values
}

// Pointing makes a map answer to a visitor. Its zero value gives a picture without links.
type Pointing struct {
	Selected string // the key of the row that gets a ring
	Only     string // the category that is picked out, or ""

	ToRow      func(key string) string      // the URL that selects a row
	ToCategory func(category string) string // the URL that picks a category out, or with "" none
}

// unnamed is the category of the rows without a value.
const unnamed = "(none)"

// Draw returns the map and its legend.
func (m *Map) Draw(by Colouring, p Pointing) template.HTML {
	values := m.values(by.column)
	palette := figure.NewPalette(values)
	if by.column == featurestore.Label || by.column == PredictedColumn {
		palette = m.labels.With(values)
	}
	dots := make([]figure.Dot, len(m.places))
	for i, key := range m.values(m.key) {
		dots[i] = figure.Dot{
			X: float64(m.places[i][0]), Y: float64(m.places[i][1]), Colour: palette.Colour(values[i]), Hint: key,
			Selected: key == p.Selected, Dimmed: p.Only != "" && p.Only != cmp.Or(values[i], unnamed),
		}
		if values[i] != "" && values[i] != key {
			dots[i].Hint += " · " + values[i]
		}
		if p.ToRow != nil {
			dots[i].Link = p.ToRow(key)
		}
	}
	return figure.Join(figure.Scatter("A map of the rows, coloured by "+by.Name, dots), p.legend(values, palette))
}

func (p Pointing) legend(values []string, palette figure.Palette) template.HTML {
	categories := []string(figure.NewPalette(values))
	if slices.Contains(values, "") {
		categories = append(categories, unnamed)
	}
	choices := make([]figure.Choice, len(categories))
	for i, category := range categories {
		choices[i] = figure.Choice{Key: figure.Key{Name: category, Colour: palette.Colour(category)}, Chosen: category == p.Only}
		switch {
		case p.ToCategory == nil:
		case category == p.Only:
			choices[i].Link = p.ToCategory("")
		default:
			choices[i].Link = p.ToCategory(category)
		}
	}
	return figure.LegendOf(choices)
}
