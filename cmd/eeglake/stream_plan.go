package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/stream"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/shards"
)

// describeStream is `stream --dry-run`.
func (a *app) describeStream(ctx context.Context, s stream.Stream, o shards.LoaderOptions) error {
	plan, err := shards.NewPlan(ctx, s.Datasets, o)
	if err != nil {
		return err
	}
	if s.Layout, err = shards.CropLayout(s.Layout, o.Crop); err != nil {
		return err
	}
	d := s.Describe(plan)
	return a.print(d, func(t *textTable) {
		t.row("reads", strings.Join(append(d.Datasets, d.Features...), ", "))
		shape := fmt.Sprintf("%d channels × %d samples at %g Hz", len(d.Layout.Channels), d.Layout.Samples, d.Layout.Rate)
		if d.Layout.Mixed {
			shape += ", with padding where a recording has fewer"
		}
		t.row("window", shape)
		t.row("epoch", fmt.Sprintf("%s %s in %s", wholeNumber(plan.Samples), sampleNoun(o), wording.Count(plan.Batches, "batch")))
		if plan.Dropped+plan.LeftOut > 0 {
			t.linef("%s", omissions(plan, o))
		}
	})
}

func sampleNoun(o shards.LoaderOptions) string {
	if o.Group > 1 {
		return fmt.Sprintf("groups of %d windows", o.Group)
	}
	return "windows"
}

// omissions accounts for the windows that pass the filter and are not served.
func omissions(plan shards.Plan, o shards.LoaderOptions) string {
	var parts []string
	if plan.LeftOut > 0 && o.Balance && o.Group > 1 {
		parts = append(parts, fmt.Sprintf("%s windows that fill no group, or one without a label", wholeNumber(plan.LeftOut)))
	} else if plan.LeftOut > 0 && o.Balance {
		parts = append(parts, fmt.Sprintf("%s windows without a label", wholeNumber(plan.LeftOut)))
	} else if plan.LeftOut > 0 {
		parts = append(parts, fmt.Sprintf("%s windows that fill no group", wholeNumber(plan.LeftOut)))
	}
	if plan.Dropped > 0 && o.DropLast {
		parts = append(parts, fmt.Sprintf("the last %d %s, which fill no batch", plan.Dropped, sampleNoun(o)))
	} else if plan.Dropped > 0 {
		parts = append(parts, fmt.Sprintf("the last %d %s, which %d ranks cannot share", plan.Dropped, sampleNoun(o), o.World))
	}
	return "the epoch leaves out " + strings.Join(parts, ", and ")
}
