package corpus

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// scan is the state of one call of Scan.
type scan struct {
	*Source
	ctx     context.Context
	opts    Options
	held    held
	pattern *pathPattern
	folders map[string]folder
	files   []*candidate
	skipped []Skipped
	report  report
}

// Scan lists the source's recordings. A source without any yields ErrNoRecordings.
func (s *Source) Scan(ctx context.Context, opts Options) (*Listing, error) {
	return s.ScanFor(ctx, opts, nil)
}

// ScanFor is Scan for a dataset that holds some files already, whose recording ids are given by
// their locations. It keeps those from being listed again under other ids, or in other formats.
func (s *Source) ScanFor(ctx context.Context, opts Options, held map[string]string) (*Listing, error) {
	sc := &scan{Source: s, ctx: ctx, opts: opts, held: newHeld(held), folders: make(map[string]folder)}
	for _, step := range []func() error{sc.validateOptions, sc.walk, sc.findCompanions, sc.recognise, sc.applyLabelFile, ctx.Err} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	listing := &Listing{}
	for _, c := range sc.files {
		c.Unit = opts.Unit
		listing.Recordings = append(listing.Recordings, c.finish())
	}
	sc.reportAssumptions()
	listing.Skipped = append([]Skipped{}, sc.skipped...)
	listing.Warnings = sc.report.lines()
	return listing, nil
}

func (s *scan) validateOptions() (err error) {
	opts := &s.opts
	opts.Corpus = strings.ToLower(cmp.Or(opts.Corpus, Auto))
	if !slices.Contains(Names(), opts.Corpus) {
		return wording.Unknown("corpus", opts.Corpus, Names())
	}
	if strings.Contains(opts.Name, "/") {
		return fmt.Errorf("the corpus name %q must not hold a slash", opts.Name)
	}
	for _, unit := range strings.SplitN(opts.Unit, "=", 2) {
		if _, known := edf.MicrovoltsPer(unit); opts.Unit != "" && !known {
			return wording.Unknown("unit", unit, []string{"uV", "mV", "V", "nV"})
		}
	}
	if opts.SubjectPattern != "" {
		s.pattern, err = compilePathPattern(opts.SubjectPattern)
	}
	return err
}

// recognise offers the files to the readers, and keeps those that one of them takes.
func (s *scan) recognise() error {
	unclaimed := slices.Clone(s.files)
	for _, r := range readers {
		var forced string
		if s.opts.Corpus != Auto {
			forced = s.opts.Corpus
			if !slices.Contains(r.names, forced) {
				continue
			}
		} else if s.staysGeneric(r, unclaimed) {
			continue
		}
		if err := r.claim(s, unclaimed, forced); err != nil {
			return err
		}
		unclaimed = slices.DeleteFunc(unclaimed, func(c *candidate) bool { return c.Layout != "" || c.skipped })
	}
	for _, c := range unclaimed {
		s.exclude(c, fmt.Sprintf("not named like the files of %s; --corpus generic reads any file", s.opts.Corpus))
	}
	s.skipConversions()
	s.skipDuplicates()
	s.files = slices.DeleteFunc(s.files, func(c *candidate) bool { return c.skipped })
	if len(s.files) == 0 {
		reasons := strings.Join(append([]string{""}, s.report.lines()...), "\n  ")
		return fault.Errorf(fault.NotFound, "%s holds %w%s", s.Source, ErrNoRecordings,
			cmp.Or(reasons, "; give a folder with .edf, .bdf, .vhdr, .set, .gdf or .fif files at any depth, "+
				"or fetch some with `eeglake download`"))
	}
	return nil
}

func (s *scan) skipDuplicates() {
	first := make(map[string]string, len(s.files))
	for _, c := range s.files {
		if c.skipped {
			continue
		}
		id := validText(c.ID)
		if earlier, taken := first[id]; taken {
			c.skipped = true
			reason := fmt.Sprintf("its id %s is taken by %s", id, earlier)
			s.skipped = append(s.skipped, Skipped{c.Path, Duplicate, reason, validText(c.Subject)})
			s.report.add("skipped: an earlier file has the same id; if they are different recordings, use --corpus generic", c.Path)
			continue
		}
		first[id] = c.Path
	}
}

func (s *scan) skip(path, kind, reason string) {
	s.skipped = append(s.skipped, Skipped{Path: path, Kind: kind, Reason: reason})
	s.report.add("skipped: "+reason, path)
}

func (s *scan) exclude(c *candidate, reason string) {
	c.skipped = true
	s.skip(c.Path, Excluded, reason)
}

// lacksLabels records that a file of a labelled corpus came without its labels.
func (s *scan) lacksLabels(c *candidate, what string) {
	c.Known.LabelsMissing = true
	if s.opts.Labels == "" {
		s.report.add("without labels, for lack of "+what, c.Path)
	}
}

func (s *scan) readText(file bucket.Info, parse func(text string) error) error {
	return readText(s.ctx, s.top, file.Key, s.report.warn, parse)
}

func (s *scan) reportAssumptions() {
	counts := make(map[string]int)
	for _, c := range s.files {
		counts[c.Layout]++
		if c.ownSubject && len(s.files) > 1 {
			s.report.add("with no known subject, so each file counts as its own, and one person may be on both sides of a split; "+
				"give --subject-pattern, such as '{subject}/*.edf'", c.Path)
		}
	}
	if len(counts) > 1 {
		var parts []string
		for _, name := range Names() {
			if counts[name] > 0 {
				parts = append(parts, fmt.Sprintf("%d %s", counts[name], name))
			}
		}
		s.report.warn("the source mixes corpora, and each file is read as its own: " + strings.Join(parts, ", "))
	}
	const wayOut = "; add --corpus generic to read these files without their corpus's ids and labels"
	if s.opts.Name != "" && counts[Generic]+counts[bidsName] == 0 {
		s.report.warn("--name has no effect, since it names only generic and BIDS files" + wayOut)
	}
	if s.opts.LabelColumn != "" && s.opts.Labels == "" && counts[bidsName] == 0 {
		s.report.warn("--label-column has no effect without --labels or a BIDS dataset")
	}
	if s.pattern != nil && counts[Generic] == 0 {
		s.report.warn("--subject-pattern has no effect, since it applies only to generic files" + wayOut)
	}
}
