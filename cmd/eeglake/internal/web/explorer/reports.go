package explorer

import (
	"context"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/lake"
)

func (e *explorer) dataCardPage(ctx context.Context, name string, at *address) (*page, error) {
	d, err := e.openDataset(ctx, name)
	if err != nil {
		return nil, err
	}
	r, err := e.reportOf(ctx, d.pin)
	return d.page(name, at, "report", r), err
}

func (e *explorer) viewReportPage(ctx context.Context, name string, at *address) (*page, error) {
	view, err := e.handles.View(ctx, name)
	if err != nil {
		return nil, err
	}
	r, err := e.reportOf(ctx, view.Pin())
	return viewPage(view, name, at, "report", r), err
}

func (e *explorer) reportOf(ctx context.Context, pin lake.Pin) (*report.Report, error) {
	return e.reports.get(ctx, pin, func() (*report.Report, error) {
		return report.Build(ctx, e.lake, pin.Kind, pin.String(), report.Options{})
	})
}

// runReportPage is made anew each time, since a run may be training.
func (e *explorer) runReportPage(ctx context.Context, name string, _ *address) (*page, error) {
	r, err := report.Build(ctx, e.lake, lake.Run, name, report.Options{})
	return &page{template: "report", Kind: "Run", Name: name, Content: r}, err
}
