package corpus

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

var labelFileColumns = []textfile.Column{
	{Name: "file", Aliases: []string{"path", "file_path", "file_name", "recording", "recording_id", "record_name", "record"}},
	{Name: "subject", Aliases: []string{"subject_id", "participant_id", "participant", "patient_id", "patient"}},
	{Name: "label", Aliases: []string{"labels", "class", "trial_type"}},
	{Name: "start", Aliases: []string{"start_s", "start_sec", "start_seconds", "start_time", "onset", "onset_s"}, Numeric: true},
	{Name: "end", Aliases: []string{"end_s", "end_sec", "end_seconds", "end_time", "stop", "stop_s", "stop_time"}, Numeric: true},
	{Name: "duration", Aliases: []string{"duration_s", "duration_sec", "duration_seconds"}, Numeric: true},
	{Name: "channel"},
	{Name: "split"},
	ageColumn,
	sexColumn,
}

// timeHeading catches intervals under other headings, which would pass for whole recordings.
var timeHeading = regexp.MustCompile(`(?i)^(start|onset|begin|from|end|stop|until|offset|dur|duration|time)([^a-z]|$)`)

// labelFile applies the rows of the user's label file to the recordings.
type labelFile struct {
	scan      *scan
	table     *textfile.Table
	index     *fileIndex
	given     map[*candidate]map[string]string // the values so far, to catch contradictions
	spellings map[string]string                // of the labels, by their lower case
}

func (s *scan) applyLabelFile() error {
	if s.opts.Labels == "" {
		return nil
	}
	b, key, err := bucket.OpenFile(s.ctx, s.opts.Labels)
	if err != nil {
		return err
	}
	return readText(s.ctx, b, key, s.report.warn, func(text string) error {
		table, err := textfile.ParseTable(text, labelFileColumns...)
		if err != nil {
			return err
		}
		l := &labelFile{s, table, newFileIndex(s), make(map[*candidate]map[string]string), make(map[string]string)}
		if err := l.checkColumns(); err != nil {
			return err
		}
		return l.apply()
	})
}

func (l *labelFile) warn(message string) { l.scan.report.warn(l.scan.opts.Labels + ": " + message) }

func (l *labelFile) checkColumns() error {
	has := l.table.Has
	var others string
	if len(l.table.Ignored) > 0 {
		others = fmt.Sprintf("; rename one of %q", l.table.Ignored)
	}
	unknownTime := slices.IndexFunc(l.table.Ignored, timeHeading.MatchString)
	describesFiles := has("file") && has("subject") || has("split") || has("age") || has("sex")
	switch {
	case !has("file") && !has("subject") && len(l.scan.files) > 1:
		return errors.New(`it needs a column "file" or "subject" that says what each row is about` + others)
	case !has("label") && (has("start") || !describesFiles):
		return errors.New(`it needs a column "label"` + others)
	case !has("start") && has("end"):
		return errors.New(`it needs a column "start", in seconds, to go with its ends` + others)
	case has("start") && !has("end") && !has("duration") && unknownTime >= 0:
		return errors.New(`it needs a column "end" or "duration", in seconds, to go with its starts` + others)
	case !has("start") && has("label") && unknownTime >= 0:
		return fmt.Errorf(`the column %q looks like a time; give seconds under "start" and "end", or remove it`,
			l.table.Ignored[unknownTime])
	case len(l.table.Rows) == 0:
		return errors.New("it has a header, but no rows")
	case others != "":
		l.warn(fmt.Sprintf("the columns %q are not used", l.table.Ignored))
	}
	return nil
}

func (l *labelFile) apply() error {
	if l.table.Has("label") {
		for _, c := range l.scan.files {
			c.Known.Label = ""
			c.Known.Events = nil
			c.UserLabels = true
		}
	}
	var unmatched []textfile.Row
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
				return err
			}
		}
	}
	if len(unmatched) > 0 {
		first := fmt.Sprintf("line %d names %s",
			unmatched[0].Line, textfile.Excerpt(cmp.Or(unmatched[0].Text("file"), unmatched[0].Text("subject"))))
		if example := l.scan.files[0]; len(l.given) == 0 {
			return fmt.Errorf("no row is about a recording in the source: %s, but the first file is %q, of subject %q",
				first, example.Path, example.Subject)
		}
		l.warn(fmt.Sprintf("%d of %d rows are about no recording in the source; %s", len(unmatched), len(l.table.Rows), first))
	}
	for _, c := range l.scan.files {
		if l.given[c] == nil {
			l.scan.report.add("without a row in "+l.scan.opts.Labels, c.Path)
		}
		if l.table.Has("label") {
			c.Known.LabelsMissing = l.given[c] == nil
		}
	}
	if l.table.Has("split") {
		markOwnVal(l.scan.files)
	}
	return nil
}

func (l *labelFile) filesOf(row textfile.Row) ([]*candidate, error) {
	switch name := row.Text("file"); {
	case name != "":
		files := l.index.byName(name)
		if len(files) > 1 {
			return nil, row.Errorf("%s could be %q or %q; give more of its path", textfile.Excerpt(name), files[0].Path, files[1].Path)
		}
		return files, nil
	case row.Text("subject") != "":
		return l.index.bySubject(row.Text("subject")), nil
	case l.table.Has("file") || l.table.Has("subject"):
		return nil, row.Errorf("it names no file or subject; fill the cell in on every row")
	}
	return l.scan.files, nil
}

func (l *labelFile) applyRow(c *candidate, row textfile.Row) error {
	if l.given[c] == nil {
		l.given[c] = make(map[string]string)
	}
	label := l.labelOf(row)
	values := map[string]string{"label": label, "split": strings.ToLower(row.Text("split"))}
	if row.Text("file") != "" && c.Layout == Generic {
		values["subject"] = row.Text("subject")
	}
	if !textfile.IsMissing(row.Text("start")) || l.table.Has("start") && !textfile.IsMissing(row.Text("end")) {
		event, err := eventOfRow(row, "start", label, row.Text("channel"))
		if err != nil {
			return err
		}
		if l.table.Has("end") && textfile.IsMissing(row.Text("end")) && textfile.IsMissing(row.Text("duration")) {
			return row.Errorf("the event has no end; for a moment, repeat its start")
		}
		values["label"] = ""
		if label != "" {
			c.Known.Events = append(c.Known.Events, event)
		}
	}
	for _, column := range []string{"label", "split", "subject"} {
		if value := values[column]; value != "" {
			if err := l.set(c, column, value); err != nil {
				return row.Errorf("%w", err)
			}
		}
	}
	p := personOfRow(row, l.warn)
	c.Known.Age = cmp.Or(p.age, c.Known.Age)
	c.Known.Sex = cmp.Or(p.sex, c.Known.Sex)
	return nil
}

func (l *labelFile) labelOf(row textfile.Row) string {
	label := labelOfCell(row.Text("label"))
	lower := strings.ToLower(label)
	if other, seen := l.spellings[lower]; !seen {
		l.spellings[lower] = label
	} else if other != label {
		l.warn(fmt.Sprintf("%q and %q differ only in case, and count as two labels", other, label))
	}
	return label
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
