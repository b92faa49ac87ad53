package main

import (
	"context"

	"github.com/eeglake/eeglake/lake"
)

// openLake opens the lake that --lake or EEGLAKE_LAKE names.
func (a *app) openLake(ctx context.Context) (*lake.Lake, error) {
	return lake.Open(ctx, a.lakeLocation)
}
