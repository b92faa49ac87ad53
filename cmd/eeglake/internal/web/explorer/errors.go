package explorer

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// refusal is a mistake in a request.
type refusal struct {
	status  int
	message string
}

func (r *refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

func noSuchPage(context.Context, string, *address) (*page, error) {
	return nil, refuse(http.StatusNotFound, "there is no page at this address")
}

func errorPage(err error) *page {
	p := &page{template: "error", status: statusOf(err), Content: err.Error()}
	if errors.Is(err, context.DeadlineExceeded) {
		p.Content = fmt.Sprintf("this page takes more than %s; narrow the filter, or use the command line, which has no limit", pageTimeout)
	}
	p.Kind = fmt.Sprint("Error ", p.status)
	p.Name = http.StatusText(p.status)
	return p
}

func statusOf(err error) int {
	var refused *refusal
	switch {
	case errors.As(err, &refused):
		return refused.status
	case errors.As(err, new(*lake.NotFoundError)), errors.Is(err, table.ErrNoVersion),
		errors.Is(err, shards.ErrNoWindow), errors.Is(err, featurestore.ErrNoKey):
		return http.StatusNotFound
	case errors.As(err, new(*table.RetiredError)):
		return http.StatusGone
	case errors.Is(err, shards.ErrInvalidFilter), errors.Is(err, featurestore.ErrInvalid):
		return http.StatusBadRequest
	case errors.Is(err, context.DeadlineExceeded):
		return http.StatusServiceUnavailable
	}
	return http.StatusInternalServerError
}
