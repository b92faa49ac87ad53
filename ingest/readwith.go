package ingest

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// encodeReadWith returns the catalog's record of how files are read.
func encodeReadWith(opts corpus.Options) string {
	opts = withoutAuto(opts)
	if opts == (corpus.Options{}) {
		return ""
	}
	text, _ := json.Marshal(opts) // only strings
	return string(text)
}

func decodeReadWith(text string) (opts corpus.Options, err error) {
	if text != "" {
		err = json.Unmarshal([]byte(text), &opts)
	}
	return opts, err
}

func withoutAuto(opts corpus.Options) corpus.Options {
	if strings.EqualFold(opts.Corpus, corpus.Auto) {
		opts.Corpus = ""
	}
	return opts
}

// refuseDroppedFlags stops a job that lacks a flag with which its files were ingested. A dataset
// remembers its recipe, so it is natural to expect the same of these; going on would replace labels
// and subjects, or add the files again under other ids.
func (j *job) refuseDroppedFlags() error {
	if j.opts.Replace {
		return nil
	}
	byPath := map[string]*catalog.State{}
	for _, f := range j.dataset.files {
		if f.ReadWith != "" {
			byPath[f.Path] = f
		}
	}
	var files int
	var flags []string
	for _, t := range j.tasks {
		old, sameID := j.dataset.files[t.Recording.ID]
		if !sameID {
			old = byPath[j.source.url(t.Recording.Path)]
		}
		if old == nil || old.WindowsKept == 0 {
			continue
		}
		earlier, err := decodeReadWith(old.ReadWith)
		if err != nil {
			return fault.Errorf(fault.Damaged, "the dataset %s has a damaged record of how %s was read (%w); pass %s to read it anew",
				j.dataset.table.Name(), old.Path, err, fault.Option("replace"))
		}
		if dropped := droppedFlags(earlier, withoutAuto(j.opts.Corpus), t.Recording, sameID); len(dropped) > 0 {
			files++
			flags = dropped
		}
	}
	if files == 0 {
		return nil
	}
	return fault.Errorf(fault.Mismatch, "%s ingested into %s with %s; repeat that, or pass %s to read the files without it",
		wording.Plural(files, "file was", "files were"), j.dataset.table.Name(), strings.Join(flags, " "), fault.Option("replace"))
}

// droppedFlags returns the flags of an earlier run that mattered to a recording, and that now lacks.
func droppedFlags(earlier, now corpus.Options, rec *corpus.Recording, sameID bool) (dropped []string) {
	for _, flag := range []struct {
		name, earlier, now string
		matters            bool
	}{
		{"--corpus", earlier.Corpus, now.Corpus, !sameID},
		{"--name", earlier.Name, now.Name, !sameID},
		{"--subject-pattern", earlier.SubjectPattern, now.SubjectPattern, rec.Layout == corpus.Generic || !sameID},
		{"--labels", earlier.Labels, now.Labels, true},
		{"--label-column", earlier.LabelColumn, now.LabelColumn, true},
		{"--unit", earlier.Unit, now.Unit, true},
	} {
		if flag.matters && flag.earlier != "" && flag.now == "" {
			dropped = append(dropped, fmt.Sprintf("%s '%s'", flag.name, flag.earlier))
		}
	}
	return dropped
}
