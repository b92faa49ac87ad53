package explorer

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func notFoundf(format string, args ...any) error {
	return fault.Errorf(fault.NotFound, format, args...)
}

func invalidf(format string, args ...any) error { return fault.Errorf(fault.Invalid, format, args...) }

func noSuchPage(context.Context, *page, *address) error {
	return notFoundf("there is no page at this address")
}

// showError replaces the page's content. Its heading and tabs stay, if it has come as far as those.
func (p *page) showError(err error) {
	p.template = "error"
	p.status = statusOf(err)
	p.Content = err.Error()
	p.Permalink = ""
	if errors.Is(err, context.DeadlineExceeded) {
		p.Content = fmt.Sprintf("this page takes more than %s; narrow the filter, or use the command line, which has no limit",
			pageTimeout)
	}
	if p.Name == "" {
		p.Kind = fmt.Sprint("Error ", p.status)
		p.Name = http.StatusText(p.status)
	}
}

func statusOf(err error) int {
	switch {
	case errors.As(err, new(*table.RetiredError)):
		return http.StatusGone
	case errors.As(err, new(*lake.NotFoundError)), errors.Is(err, table.ErrNoVersion),
		errors.Is(err, shards.ErrNoWindow), errors.Is(err, featurestore.ErrNoKey), fault.KindOf(err) == fault.NotFound:
		return http.StatusNotFound
	case errors.Is(err, featurestore.ErrInvalid), fault.KindOf(err) == fault.Invalid:
		return http.StatusBadRequest
	case errors.Is(err, context.DeadlineExceeded):
		return http.StatusServiceUnavailable
	}
	return http.StatusInternalServerError
}
