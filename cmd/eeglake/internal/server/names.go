package server

import (
	"context"
	"net/http"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func (s *Server) openView(ctx context.Context, name string) (*featurestore.View, error) {
	if err := checkName(lake.View, name); err != nil {
		return nil, err
	}
	return s.handles.View(ctx, name)
}

func (s *Server) openDataset(ctx context.Context, name string) (*shards.Dataset, error) {
	if err := checkName(lake.Dataset, name); err != nil {
		return nil, err
	}
	return s.handles.Dataset(ctx, name)
}

// checkName sees every name in a request. ParseRef refuses all that could lead out of the lake.
func checkName(kind lake.Kind, name string) error {
	if ref, err := lake.ParseRef(name); err != nil || ref.Kind != "" && ref.Kind != kind {
		return failuref(http.StatusNotFound, "%.200q is not the name of a %s", name, kind)
	}
	return nil
}
