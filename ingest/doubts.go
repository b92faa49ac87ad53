package ingest

import (
	"cmp"
	"path"
	"path/filepath"
	"slices"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// A Doubt is something about ingested files that is probably not what the user expects, such as an
// implausible amplitude. The catalog has it among each file's repairs.
type Doubt struct {
	Kind   string   `json:"kind"`
	Paths  []string `json:"paths"`  // sorted
	Detail string   `json:"detail"` // of the first file, with what to do about it
}

// doubtKinds are the repairs that get a warning, the gravest first.
var doubtKinds = []string{
	"implausible_amplitude", "few_channels", "large_offset", "hum_missed",
	"events_outside", "events_unlabelled", "events_untimed", "events_reversed", "windows_unknown", "only_moments", "not_annotated",
}

func (t *Totals) addDoubts(f *catalog.File) {
	has := func(kind string) bool {
		return slices.ContainsFunc(f.Repairs, func(r catalog.Repair) bool { return r.Kind == kind })
	}
	for _, repair := range f.Repairs {
		explained := repair.Kind == "not_annotated" && (has("events_unlabelled") || has("events_untimed"))
		if explained || !slices.Contains(doubtKinds, repair.Kind) {
			continue
		}
		i := slices.IndexFunc(t.Doubts, func(d Doubt) bool { return d.Kind == repair.Kind })
		if i < 0 {
			t.Doubts = append(t.Doubts, Doubt{repair.Kind, []string{f.Path}, repair.Detail})
			continue
		}
		d := &t.Doubts[i]
		d.Paths = append(d.Paths, f.Path)
		if f.Path < d.Paths[0] {
			d.Paths[len(d.Paths)-1] = d.Paths[0]
			d.Paths[0] = f.Path
			d.Detail = repair.Detail
		}
	}
}

func (t *Totals) sortDoubts() {
	for _, d := range t.Doubts {
		slices.Sort(d.Paths)
	}
	slices.SortFunc(t.Doubts, func(a, b Doubt) int {
		return cmp.Compare(slices.Index(doubtKinds, a.Kind), slices.Index(doubtKinds, b.Kind))
	})
}

// warnOfDoubts gives one warning for each kind, however many files it concerns.
func (r Runner) warnOfDoubts(t *Totals) {
	for _, d := range t.Doubts {
		if others := d.Paths[1:]; len(others) > 0 {
			r.warnf("%s: %s. The same goes for %s", d.Paths[0], d.Detail, someFiles(others))
		} else {
			r.warnf("%s: %s", d.Paths[0], d.Detail)
		}
	}
}

// someFiles names the first few files by their folder and name.
func someFiles(paths []string) string {
	const shown = 4
	names := slices.Clone(paths)
	for i, full := range names[:min(len(names), shown)] {
		dir, name := path.Split(filepath.ToSlash(full))
		names[i] = path.Join(path.Base(dir), name)
	}
	return wording.Abridge(names, shown)
}
