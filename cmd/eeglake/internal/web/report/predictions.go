package report

import (
	"context"
	"encoding/json"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore"
)

// The columns in which a classifier's views have their answers.
const (
	PredictedColumn  = "predicted"
	ConfidenceColumn = "confidence"
)

// ClassesOf returns the classes of the classifier whose answers a view holds, or nil for any other view.
func ClassesOf(view *featurestore.View) (classes []string) {
	if !view.Has(PredictedColumn) || !view.Has(ConfidenceColumn) {
		return nil
	}
	if err := json.Unmarshal([]byte(view.Provenance().Details["classes"]), &classes); err != nil {
		return nil // an imported view does not name them
	}
	return classes
}

// predictionCards shows how often a classifier chose each class, and how sure it was.
func predictionCards(ctx context.Context, view *featurestore.View, colours figure.Palette) ([]Card, error) {
	counts := map[string]int{}
	confidences := newHistogram(0, 1, 20)
	for rows, err := range view.Scan(ctx, featurestore.Query{Columns: []string{PredictedColumn, ConfidenceColumn}}) {
		if err != nil {
			return nil, err
		}
		for _, class := range rows.Column(PredictedColumn).Strings {
			counts[class]++
		}
		for _, confidence := range rows.Column(ConfidenceColumn).Floats {
			confidences.add(min(confidence, 0.999)) // 1 belongs to the last bin
		}
	}
	chart := figure.Chart{
		X: figure.Axis{Title: "confidence", Max: 1}, Y: figure.Axis{Title: "rows", Zero: true, Whole: true},
		Series: []figure.Series{{Colour: figure.Primary, X: confidences.edges(), Y: confidences.counts, Bins: true}},
	}
	return []Card{
		{Title: "Rows by predicted class", Figure: countBars(counts, sum(counts), colours.Colour)},
		{Title: "Confidence", Figure: chart.Draw(), Note: "The rows of the lowest confidence are the ones to label next."},
	}, nil
}
