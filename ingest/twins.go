package ingest

import (
	"context"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// warnOfTwins names the recordings that several subjects have in common, after a job that added
// windows. They leak across any split or fold that parts those subjects.
func (d *dataset) warnOfTwins(ctx context.Context) error {
	if d.snapshot == nil || d.result.Windows == 0 {
		return nil
	}
	c, err := catalog.Open(ctx, d.snapshot)
	if err != nil {
		return err
	}
	groups, err := c.Twins(ctx)
	var named []string
	for _, twins := range groups {
		if slices.Min(twins.Subjects) != slices.Max(twins.Subjects) {
			named = append(named, strings.Join(wording.FirstFew(twins.Recordings, 3), " = "))
		}
	}
	if len(named) > 0 {
		d.warnf("different subjects have recordings with the same samples, which can leak into a test: %s; "+
			"`eeglake audit %s` lists them", wording.Abridge(named, 3), d.table.Name())
	}
	return err
}
