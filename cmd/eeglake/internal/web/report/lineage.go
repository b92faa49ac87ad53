package report

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

// LineageCard shows what a version of a view was made from.
func LineageCard(ctx context.Context, lk *lake.Lake, ref lake.Ref) Card {
	step, err := upkeep.Lineage(ctx, lk, fmt.Sprintf("%s@%d", ref.Path(), ref.Version), "")
	if err != nil {
		return whyNot("No lineage", err)
	}
	return Card{Title: "What it was made from", Figure: nodeOf(step).Draw()}
}

func nodeOf(step *upkeep.Step) figure.Node {
	n := figure.Node{Kind: step.Kind, Name: step.Name}
	for _, detail := range step.Details {
		n.Details = append(n.Details, [2]string{words(detail.Name), detail.Value})
	}
	for _, from := range step.From {
		n.From = append(n.From, nodeOf(from))
	}
	return n
}
