// Package sidefile names what a table's folder holds besides its data, log and catalog. Those who
// write these files and those who clean up after them both go by it.
package sidefile

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// IndexFolder holds the nearest-neighbour indexes of a view.
const IndexFolder = "_index/"

// The files of a cluster ingest, within its dataset's folder. All are JSON.
const (
	PlansFolder = "_plans/"
	// OpenPlan is there while finished shards may be waiting for `commit`, so gc spares the newer ones.
	OpenPlan = PlansFolder + "open.json"
	// CommittedPlan is the last plan that was committed, so that late tasks end quietly.
	CommittedPlan = PlansFolder + "committed.json"
)

// PlanNames reports whether any plan in a dataset's folder names one of the subjects. It looks for
// the JSON string in every file, and so also finds it in a plan that is damaged or of a later format.
func PlanNames(ctx context.Context, dataset bucket.Bucket, subjects []string) (bool, error) {
	files, err := dataset.ListAll(ctx, PlansFolder)
	if err != nil {
		return false, err
	}
	for _, file := range files {
		text, err := dataset.Get(ctx, file.Key)
		if err != nil && !errors.Is(err, bucket.ErrNotFound) {
			return false, err
		}
		for _, subject := range subjects {
			quoted, _ := json.Marshal(subject) // a string cannot fail
			if bytes.Contains(text, quoted) {
				return true, nil
			}
		}
	}
	return false, nil
}

// DropPlans deletes all plans of a dataset. The tasks go last: they name the subjects, so PlanNames
// still finds a plan whose deletion was interrupted.
func DropPlans(ctx context.Context, dataset bucket.Bucket) error {
	if err := dataset.Delete(ctx, OpenPlan); err != nil {
		return err
	}
	return dataset.Sub(PlansFolder).Clear(ctx)
}
