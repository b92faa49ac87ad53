package shards

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake/identity"
)

// Preprocessing returns the settings that decided the windows' samples.
func (d *Dataset) Preprocessing() (identity.Preprocessing, error) {
	preprocessing, err := identity.PreprocessingOf([]byte(d.Recipe()), d.Layout().Channels)
	if err != nil {
		return nil, fmt.Errorf("dataset %s: %w", d, err)
	}
	return preprocessing, nil
}

// warnOfMixing tells of datasets that can share a batch, but were hardly meant to. Their channels
// are left to the layouts.
func warnOfMixing(ctx context.Context, datasets []*Dataset, warn func(string)) error {
	for i, d := range datasets[1:] {
		if err := warnOfPreprocessing(datasets[0], d, warn); err != nil {
			return err
		}
		for _, earlier := range datasets[:i+1] {
			if err := warnOfSharedIDs(ctx, earlier, d, warn); err != nil {
				return err
			}
		}
	}
	return nil
}

func warnOfPreprocessing(a, b *Dataset, warn func(string)) error {
	var sides [2]identity.Identity
	for i, d := range []*Dataset{a, b} {
		preprocessing, err := d.Preprocessing()
		if err != nil {
			return err
		}
		sides[i] = identity.Identity{Method: identity.Method{AnyMontage: true}, Preprocessing: preprocessing}
	}
	if comparison := identity.Compare(sides[0], sides[1]); comparison.Differs() {
		warn(fmt.Sprintf("%s and %s were preprocessed differently:\n%s", a, b, comparison))
	}
	return nil
}

func warnOfSharedIDs(ctx context.Context, a, b *Dataset, warn func(string)) error {
	inA := map[string]bool{}
	for _, g := range a.groups.All() {
		inA[g.RecordingID] = true
	}
	var shared []string
	for _, g := range b.groups.All() {
		if inA[g.RecordingID] {
			shared = append(shared, g.RecordingID)
			delete(inA, g.RecordingID)
		}
	}
	if len(shared) == 0 {
		return nil
	}
	signalsA, err := a.catalog.Fingerprints(ctx)
	if err != nil {
		return err
	}
	signalsB, err := b.catalog.Fingerprints(ctx)
	if err != nil {
		return err
	}
	if clashing := signalsA.Clashes(signalsB); len(clashing) > 0 {
		warn(fmt.Sprintf("%s and %s have different signals under the same recording ids (%s), so their window ids come twice; "+
			"ingest one of them under another corpus name", a, b, wording.Abridge(clashing, 3)))
		return nil
	}
	warn(fmt.Sprintf("%s and %s share %s (%s), whose window ids come twice in an epoch; read only one of them, or filter",
		a, b, wording.Count(len(shared), "recording"), wording.Abridge(shared, 3)))
	return nil
}
