package explorer

import (
	"context"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
)

func (e *explorer) dataCardPage(ctx context.Context, d *dataset, p *page, _ *address) (err error) {
	p.Content, err = e.reportOf(ctx, reportKey{Pin: d.pin})
	return err
}

func (e *explorer) viewReportPage(ctx context.Context, view *featurestore.View, p *page, _ *address) (err error) {
	lineage := report.LineageCard(ctx, e.lake, view.Pin().Ref)
	p.Content, err = e.reportOf(ctx, reportKey{view.Pin(), string(lineage.Figure)})
	return err
}

// reportKey holds all that a report depends on. A view's also tells of its sources, which may be
// removed or replaced while the view stays as it is.
type reportKey struct {
	lake.Pin
	lineage string
}

func (e *explorer) reportOf(ctx context.Context, key reportKey) (*report.Report, error) {
	return e.reports.get(ctx, key, func() (*report.Report, error) {
		return report.Build(ctx, e.lake, key.Kind, key.String(), report.Options{})
	})
}

// runReportPage is made anew each time, since a run may be training.
func (e *explorer) runReportPage(ctx context.Context, p *page, at *address) error {
	if ref, _ := lake.ParseRef(at.name); ref.Version != lake.Latest {
		return notFoundf("a run has no versions; its address is %s", pathOf(lake.Run, ref.Name))
	}
	r, err := report.Build(ctx, e.lake, lake.Run, at.name, report.Options{})
	if err != nil {
		return err
	}
	p.Kind = "Run"
	p.Name = at.name
	p.Content = r
	return nil
}
