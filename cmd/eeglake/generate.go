package main

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/demo"
	"github.com/eeglake/eeglake/internal/synth"
)

func newGenerateCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "generate FOLDER",
		Short: "Write synthetic EEG files, to try eeglake without a download",
		Long: `Write synthetic EEG into FOLDER, as EDF files: for each of twelve made-up subjects, a minute labelled
eyes_open and a minute labelled eyes_closed, in which the alpha rhythm is stronger and there are no blinks.
The files are the same every time. A folder that holds other files is refused.`,
		Example: "  eeglake generate synthetic-eeg",
		Args:    arguments("FOLDER"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.runGenerate(args[0]) },
	}
}

type generateResult struct {
	Folder    string `json:"folder"`
	Synthetic bool   `json:"synthetic"`
	demo.Contents
	Next string `json:"next"` // the command that ingests the folder
}

func (a *app) runGenerate(folder string) error {
	if folder == "" || strings.Contains(folder, "://") {
		return usagef("generate writes to a local folder, which %q is not", folder)
	}
	contents, err := demo.WriteFolder(folder)
	if err != nil {
		return err
	}
	// --name puts "synthetic" into every id, even if the folder is named like a real corpus.
	next := shellWords("eeglake", "ingest", folder, "synthetic",
		"--name", "synthetic", "--subject-pattern", synth.DemoSubjectPattern)
	return a.print(generateResult{Folder: folder, Synthetic: true, Contents: contents, Next: next}, func(t *textTable) {
		t.row("folder", folder)
		t.row("recordings", fmt.Sprintf("%d, from %d subjects (%s)",
			contents.Recordings, contents.Subjects, humanize.Bytes(uint64(contents.Bytes))))
		t.linef("%s", demo.Notice)
		t.linef("next: %s", next)
	})
}
