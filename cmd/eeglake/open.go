package main

import (
	"context"
	"errors"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// openView opens NAME or NAME@VERSION. A session keeps it open for later commands.
func (a *app) openView(ctx context.Context, name string) (*featurestore.View, error) {
	if view, ok := a.opened.LoadAndDelete(string(lake.View) + name); ok {
		return view.(*featurestore.View), nil
	}
	tables, err := a.openTables(ctx)
	switch {
	case err != nil:
		return nil, err
	case a.caller == nil:
		return featurestore.Open(ctx, tables.Lake, name)
	}
	return tables.View(ctx, name)
}

// openDataset is openView for a dataset.
func (a *app) openDataset(ctx context.Context, name string) (*shards.Dataset, error) {
	if d, ok := a.opened.LoadAndDelete(string(lake.Dataset) + name); ok {
		return d.(*shards.Dataset), nil
	}
	tables, err := a.openTables(ctx)
	switch {
	case err != nil:
		return nil, err
	case a.caller == nil:
		return shards.Open(ctx, tables.Lake, name)
	}
	return tables.Dataset(ctx, name)
}

func (a *app) openTables(ctx context.Context) (*handles.Cache, error) {
	if a.lakes == nil {
		a.lakes = map[string]*handles.Cache{}
	}
	if a.lakes[a.lakeLocation] == nil {
		lk, err := a.openLake(ctx)
		if err != nil {
			return nil, err
		}
		clear(a.lakes) // one lake's columns are enough to hold
		a.lakes[a.lakeLocation] = handles.New(lk, 0).Exact()
	}
	return a.lakes[a.lakeLocation], nil
}

// resolveID returns an id with its corpus, as the view has it. Of one that matches nothing, it warns.
func (a *app) resolveID(ctx context.Context, v *featurestore.View, column, id string) (string, error) {
	full, err := v.ResolveID(ctx, column, id)
	if errors.Is(err, featurestore.ErrNoKey) {
		a.warn(err.Error())
		return id, nil
	}
	return full, err
}
