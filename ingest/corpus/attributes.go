package corpus

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/shards/window"
)

// maxAttributes bounds the further columns that are kept of one table.
const maxAttributes = 500

// attributeColumn is a further column of a table of people or recordings.
type attributeColumn struct {
	window.Attribute // its type is empty if no row has a value
	labeltable.Heading
}

// attributeColumns names and types the further columns. The types hold for all rows, so they do not
// depend on which recordings are in the source.
func attributeColumns(headings []labeltable.Heading, rows []textfile.Row, warn func(string)) []attributeColumn {
	if len(headings) > maxAttributes {
		warn(fmt.Sprintf("only the first %d of its %d further columns are kept", maxAttributes, len(headings)))
		headings = headings[:maxAttributes]
	}
	var columns []attributeColumn
	taken := map[string]bool{}
	for _, heading := range headings {
		stem := attributeName(heading.Text)
		if stem == "" {
			continue
		}
		name := stem
		for n := 2; taken[name]; n++ {
			name = fmt.Sprint(stem, "_", n)
		}
		taken[name] = true
		var cells []string
		for _, row := range rows {
			cells = append(cells, row.Cell(heading.Place))
		}
		columns = append(columns, attributeColumn{window.Attribute{Name: name, Type: attributeType(cells)}, heading})
	}
	return columns
}

// reservedNames are the columns of streams, views and searches, and the words of filters.
var reservedNames = strings.Fields(`signal channels positions channel_set target
	embedding event_time written_at pooled_rows predicted confidence x y query
	and or not in nil true false if else let matches contains`)

// attributeName makes a heading fit for a filter: "Count quality" gives count_quality. A name that
// means something else, or starts with a digit, gets the prefix info_.
func attributeName(heading string) string {
	words := strings.FieldsFunc(strings.ToLower(heading),
		func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	name := strings.Join(words, "_")
	_, stored := shardfile.ColumnNamed(name)
	if stored || slices.Contains(reservedNames, name) || strings.IndexFunc(name, unicode.IsDigit) == 0 {
		return "info_" + name
	}
	return name
}

var (
	// A leading zero or very many digits mark a code, which as a number would lose some.
	codeLike         = regexp.MustCompile(`^[+-]?(0\d|\d{16})`)
	spreadsheetError = regexp.MustCompile(`^#(DIV/0|VALUE|REF|NUM|NULL)!$|^#NAME\?$`)
	// Such a comma may mark thousands or decimals.
	thousandsLike = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
)

// attributeType returns the narrowest type that holds all cells.
func attributeType(cells []string) window.AttributeType {
	values := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool {
		return textfile.IsMissing(cell) || spreadsheetError.MatchString(cell)
	})
	all := func(t window.AttributeType) bool {
		return !slices.ContainsFunc(values, func(cell string) bool { return attributeValue(t, cell) == "" })
	}
	decimalComma := func(cell string) bool { return strings.Contains(cell, ",") && !thousandsLike.MatchString(cell) }
	ambiguous := slices.ContainsFunc(values, thousandsLike.MatchString) && !slices.ContainsFunc(values, decimalComma)
	switch {
	case len(values) == 0 && !slices.ContainsFunc(cells, func(cell string) bool { return strings.EqualFold(cell, "none") }):
		return ""
	case len(values) == 0 || ambiguous || slices.ContainsFunc(values, codeLike.MatchString):
		return window.StringAttribute
	}
	for _, t := range []window.AttributeType{window.BoolAttribute, window.Int64Attribute, window.Float64Attribute} {
		if all(t) {
			return t
		}
	}
	return window.StringAttribute
}

// attributeValue returns a cell as the catalog spells a value of the type, or "" if it holds none.
func attributeValue(t window.AttributeType, cell string) string {
	switch lower := strings.ToLower(cell); t {
	case window.BoolAttribute:
		if lower == "true" || lower == "false" {
			return lower
		}
	case window.Int64Attribute:
		if n, err := strconv.ParseInt(cell, 10, 64); err == nil {
			return strconv.FormatInt(n, 10)
		}
	case window.Float64Attribute:
		if x, ok := textfile.ParseNumber(cell); ok {
			return strconv.FormatFloat(x, 'g', -1, 64)
		}
	case window.StringAttribute:
		return labeltable.LabelOfCell(cell)
	}
	return ""
}

// attributesOfRow returns a value, if only an unknown one, for each column.
func attributesOfRow(columns []attributeColumn, row textfile.Row) []Attribute {
	attributes := unknownAttributes(columns)
	for i, c := range columns {
		attributes[i].Value = attributeValue(c.Type, row.Cell(c.Place))
	}
	return attributes
}

func unknownAttributes(columns []attributeColumn) []Attribute {
	attributes := make([]Attribute, len(columns))
	for i, c := range columns {
		attributes[i].Attribute = c.Attribute
	}
	return attributes
}

// An Attribute is a recording's cell in a further column of participants.tsv or of the label file.
// It has the column's Name and Type, and its Value as text, which is empty if unknown.
type Attribute = catalog.Attribute

// addAttributes keeps a known value unless the later table knows one too.
func (c *candidate) addAttributes(attributes []Attribute) {
	c.Attributes = slices.Clone(c.Attributes) // a person's recordings share them
	for _, a := range attributes {
		i := slices.IndexFunc(c.Attributes, func(old Attribute) bool { return old.Name == a.Name })
		if i < 0 {
			c.Attributes = append(c.Attributes, a)
		} else if a.Value != "" {
			c.Attributes[i] = a
		}
	}
}

// keepFurtherColumns gives the recordings the label file's columns that have one value for each.
// The others describe single events.
func (l *labelFile) keepFurtherColumns() {
	var rows []textfile.Row
	for _, row := range l.table.Rows {
		rows = append(rows, row.Row)
	}
	var varying []string
	for _, column := range attributeColumns(l.table.Others(), rows, l.warn) {
		values, constant := l.valuesOf(column)
		if !constant {
			varying = append(varying, column.Text)
			continue
		}
		for c, value := range values {
			c.addAttributes([]Attribute{{Attribute: column.Attribute, Value: value}})
		}
	}
	if len(varying) > 0 {
		l.warn(fmt.Sprintf("the columns %q are not used, because they vary within a recording", varying))
	}
}

func (l *labelFile) valuesOf(column attributeColumn) (values map[*candidate]string, constant bool) {
	values = map[*candidate]string{}
	for c, rows := range l.rowsOf {
		values[c] = ""
		for _, row := range rows {
			switch value := attributeValue(column.Type, row.Cell(column.Place)); {
			case values[c] == "":
				values[c] = value
			case value != "" && value != values[c]:
				return nil, false
			}
		}
	}
	return values, true
}
