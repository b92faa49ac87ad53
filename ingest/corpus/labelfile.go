package corpus

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// stemField stands for a recording's name in [Options].Labels.
const stemField = "{name}"

// labelFile applies the rows of the user's label file to the recordings.
type labelFile struct {
	scan   *scan
	name   string
	files  []*candidate // those that it may be about
	table  *labeltable.Table
	index  *fileIndex
	given  map[*candidate]map[string]string // the values so far, to catch contradictions
	rowsOf map[*candidate][]textfile.Row
}

func (s *scan) applyLabelFile() error {
	if s.opts.Labels == "" {
		return nil
	}
	if strings.Contains(s.opts.Labels, stemField) {
		return s.applyOwnLabelFiles()
	}
	b, key, err := bucket.OpenFile(s.ctx, s.opts.Labels)
	if err != nil {
		return err
	}
	if err := s.dropLabelFiles(map[string]bool{b.URL(key): true}); err != nil {
		return err
	}
	return s.applyLabels(b, key, s.opts.Labels, s.files)
}

// applyOwnLabelFiles is for a label file beside each recording.
func (s *scan) applyOwnLabelFiles() error {
	own := map[*candidate]bucket.Info{}
	urls := map[string]bool{}
	for _, c := range s.files {
		key := path.Join(c.dir, strings.ReplaceAll(s.opts.Labels, stemField, c.stem))
		if info, ok := s.find(path.Dir(key), path.Base(key)); ok && info.Key != c.key {
			own[c] = info
			urls[s.top.URL(info.Key)] = true
		}
	}
	if len(own) == 0 {
		return fault.Errorf(fault.NotFound, "no recording has a label file %s beside it, where %s is its name without the extension",
			s.opts.Labels, stemField)
	}
	if err := s.dropLabelFiles(urls); err != nil {
		return err
	}
	for _, c := range s.files {
		info, found := own[c]
		if !found {
			c.takeUserLabels()
			c.Known.LabelsMissing = true
			s.report.add("without labels, for lack of "+s.opts.Labels, c.Path)
		} else if err := s.applyLabels(s.top, info.Key, s.relative(info.Key), []*candidate{c}); err != nil {
			c.Problem = cmp.Or(c.Problem, err.Error())
		}
	}
	return nil
}

// dropLabelFiles keeps EDF+ files of labels from being taken for recordings.
func (s *scan) dropLabelFiles(urls map[string]bool) error {
	s.files = slices.DeleteFunc(s.files, func(c *candidate) bool { return urls[s.top.URL(c.key)] })
	if len(s.files) == 0 {
		return fault.Errorf(fault.NotFound, "%s holds %w, only labels", s.Source, ErrNoRecordings)
	}
	return nil
}

func (s *scan) applyLabels(b bucket.Bucket, key, name string, files []*candidate) error {
	l := &labelFile{
		scan: s, name: name, files: files,
		given: make(map[*candidate]map[string]string), rowsOf: make(map[*candidate][]textfile.Row),
	}
	data, err := readFile(s.ctx, b, key)
	if err == nil {
		l.table, err = labeltable.Parse(data, labeltable.Options{
			Column: s.opts.LabelColumn, Also: []textfile.Column{{Name: "split"}, ageColumn, sexColumn}, Warn: l.warn,
		})
	}
	if err == nil {
		err = l.checkColumns()
	}
	if err == nil {
		err = l.apply()
	}
	if err != nil {
		return fileError(b.URL(key), err)
	}
	return nil
}

func (l *labelFile) warn(message string) { l.scan.report.warn(l.scan.opts.Labels + ": " + message) }

func (l *labelFile) namesFiles() bool {
	return l.table.Has(labeltable.File) || l.table.Has(labeltable.Key) || l.table.Has(labeltable.Subject)
}

func (l *labelFile) checkColumns() error {
	has := l.table.Has
	describesFiles := has(labeltable.File) && has(labeltable.Subject) || has("split") || has("age") || has("sex")
	switch {
	case !l.namesFiles() && len(l.files) > 1:
		return fault.Errorf(fault.BadInput, `it needs a column "file" or "subject" that says what each row is about%s. `+
			"For a file beside each recording, give %s a name such as '%s_labels.csv'",
			l.table.Advice(), fault.Option("labels"), stemField)
	case !has(labeltable.Label) && l.table.Advice() != "" && (has(labeltable.Start) || !describesFiles):
		return fault.Errorf(fault.BadInput, `it needs a column "label"%s, or name it with %s`,
			l.table.Advice(), fault.Option("label-column"))
	case !has(labeltable.Label) && (has(labeltable.Start) || !describesFiles):
		return errors.New(`it needs a column "label"`)
	}
	if first, second, line := l.table.CaseClash(); line > 0 {
		l.warn(fmt.Sprintf("%q and %q differ only in case, and count as two labels", first, second))
	}
	return nil
}

func (c *candidate) takeUserLabels() {
	c.Known.Label = ""
	c.Known.Events = nil
	c.UserLabels = true
}

func (l *labelFile) apply() error {
	hasLabels := l.table.Has(labeltable.Label)
	if hasLabels {
		for _, c := range l.files {
			c.takeUserLabels()
			c.LabelFile = &labelSource{Name: validText(l.name)}
		}
	}
	if err := l.applyRows(); err != nil {
		return err
	}
	l.keepFurtherColumns()
	for _, c := range l.files {
		if l.given[c] == nil {
			l.scan.report.add("without a row in "+l.name, c.Path)
		}
		if hasLabels {
			c.Known.LabelsMissing = l.given[c] == nil
		}
	}
	if l.table.Has("split") {
		markOwnVal(l.scan.files)
	}
	return nil
}

func (l *labelFile) applyRows() error {
	if l.namesFiles() {
		l.index = newFileIndex(l.scan, l.files)
	}
	var unmatched []labeltable.Row
	for _, row := range l.table.Rows {
		files, err := l.filesOf(row)
		if err != nil {
			return err
		}
		if len(files) == 0 {
			unmatched = append(unmatched, row)
		}
		for _, c := range files {
			if err := l.applyRow(c, row); err != nil {
				return row.Errorf("%w", err)
			}
		}
	}
	if len(unmatched) == 0 {
		return nil
	}
	first := fmt.Sprintf("line %d names %s", unmatched[0].Line, textfile.Excerpt(cmp.Or(unmatched[0].File, unmatched[0].Subject)))
	if len(l.given) == 0 {
		return fmt.Errorf("no row is about a recording in the source: %s, but the first file is %q, of subject %q",
			first, l.files[0].Path, l.files[0].Subject)
	}
	l.warn(fmt.Sprintf("%d of %d rows are about no recording in the source; %s", len(unmatched), len(l.table.Rows), first))
	return nil
}

func (l *labelFile) filesOf(row labeltable.Row) ([]*candidate, error) {
	switch {
	case row.File != "":
		files := l.index.byName(row.File)
		if len(files) > 1 {
			return nil, row.Errorf("%s could be %q or %q; give more of its path", textfile.Excerpt(row.File), files[0].Path, files[1].Path)
		}
		return files, nil
	case row.Subject != "":
		return l.index.bySubject(row.Subject), nil
	case l.namesFiles():
		return nil, row.Errorf("it names no file or subject; fill the cell in on every row")
	}
	return l.files, nil
}

func (l *labelFile) applyRow(c *candidate, row labeltable.Row) error {
	if l.given[c] == nil {
		l.given[c] = make(map[string]string)
	}
	l.rowsOf[c] = append(l.rowsOf[c], row.Row)
	values := map[string]string{"split": strings.ToLower(row.Text("split"))}
	if row.File != "" && c.Layout == Generic && c.Subject != row.Subject {
		values["subject"] = row.Subject
	}
	switch {
	case row.Span == nil:
		values["label"] = row.Label
	case row.Label != "":
		c.addUserEvent(l.table, row)
	}
	for _, column := range []string{"label", "split", "subject"} {
		if value := values[column]; value != "" {
			if err := l.set(c, column, value); err != nil {
				return err
			}
		}
	}
	p := personOfRow(row.Row, l.warn)
	c.Known.Age = cmp.Or(p.age, c.Known.Age)
	c.Known.Sex = cmp.Or(p.sex, c.Known.Sex)
	return nil
}

func (l *labelFile) set(c *candidate, column, value string) error {
	if earlier := l.given[c][column]; earlier != "" && earlier != value {
		return fmt.Errorf("%s has the %s %s here, but %s above", c.Path, column, textfile.Excerpt(value), textfile.Excerpt(earlier))
	}
	l.given[c][column] = value
	switch column {
	case "label":
		c.Known.Label = value
	case "subject":
		if c.Subject != c.Corpus+"/"+value {
			c.setSubject(value)
		}
	case "split":
		c.Split = splitNames[value]
		if c.Split == "" {
			return fmt.Errorf("the split %s is not train, val or test", textfile.Excerpt(value))
		}
	}
	return nil
}
