package main

import (
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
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
			removed = " and removed " + wholeNumber(commit.Removed) + " old ones"
		}
		t.linef("%s@%d: wrote %s rows%s; the view has %s",
			commit.View, commit.Version, wholeNumber(commit.Written), removed, wholeNumber(commit.Rows))
	})
}
