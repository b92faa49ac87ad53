package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/text/wording"
)

func newFeaturesCommand(a *app) *cobra.Command {
	return parentCommand(&cobra.Command{
		Use:   "features",
		Short: "Look up, search, join, import and pool feature views",
		Example: `  eeglake features get emb eegmmidb/S001R02@10000
  eeglake features search emb --like eegmmidb/S001R02@10000 -k 5`,
	},
		newComputeCommand(a),
		frugal(newImportCommand(a)),
		newWhitenViewCommand(a),
		newPoolCommand(a),
		newProjectCommand(a),
		newIndexCommand(a),
		newGetCommand(a),
		newSearchCommand(a),
		newJoinCommand(a),
	)
}

func (a *app) printCommit(commit featurestore.Commit) error {
	return a.print(commit, func(t *textTable) {
		removed := ""
		if commit.Removed > 0 {
			removed = " and removed " + wording.Count(commit.Removed, "old one")
		}
		t.linef("%s@%d: wrote %s%s; the view has %s",
			commit.View, commit.Version, wording.Count(commit.Written, "row"), removed, wholeNumber(commit.Rows))
	})
}
