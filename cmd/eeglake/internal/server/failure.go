package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// failure is an error with its HTTP status, from which its Flight status follows.
type failure struct {
	status  int
	message string
}

func (f *failure) Error() string { return f.message }

func failuref(status int, format string, args ...any) *failure {
	return &failure{status, fmt.Sprintf(format, args...)}
}

// badRequestf is for a request that breaks the API's schema. One that only does not suit the data
// gets 422.
func badRequestf(format string, args ...any) error {
	return failuref(http.StatusBadRequest, format, args...)
}

// statusClientGone is nginx's, for the metrics of requests whose answer nobody waits for.
const statusClientGone = 499

// StatusOf returns the HTTP status that an error from reading the lake calls for.
func StatusOf(err error) int {
	if f, ok := errors.AsType[*failure](err); ok {
		return f.status
	}
	_, notFound := errors.AsType[*lake.NotFoundError](err)
	_, retired := errors.AsType[*table.RetiredError](err)
	switch {
	case notFound, errors.Is(err, table.ErrNoVersion), errors.Is(err, featurestore.ErrNoKey), errors.Is(err, shards.ErrNoWindow):
		return http.StatusNotFound
	case retired:
		return http.StatusGone
	case errors.Is(err, featurestore.ErrInvalid), errors.Is(err, where.ErrInvalid):
		return http.StatusUnprocessableEntity
	case errors.Is(err, context.DeadlineExceeded):
		return http.StatusServiceUnavailable
	case errors.Is(err, context.Canceled):
		return statusClientGone
	}
	return http.StatusInternalServerError
}

// classify gives an error its status, and tells the operator of those that are not the client's.
func (s *Server) classify(err error) *failure {
	f := &failure{StatusOf(err), err.Error()}
	switch f.status {
	case http.StatusServiceUnavailable:
		f.message = "the request reached the server's time limit; ask for less at once, or try again"
	case http.StatusInternalServerError:
		s.options.Warn(f.message)
	}
	return f
}
