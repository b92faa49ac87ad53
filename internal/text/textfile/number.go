package textfile

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	plainNumber = regexp.MustCompile(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$`)
	// In "1,234" and "1.234", the mark may be a decimal one or stand between thousands.
	twoWayNumber   = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	groupedEnglish = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`)
	groupedGerman  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`)
	groupedSpaced  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)

	errNotNumber = errors.New("is not a number")
	errTwoWay    = errors.New("could have decimals or thousands; write numbers with a decimal point and no thousands mark")
)

// IsMissing reports whether a cell holds no value, or one of the usual marks for that.
func IsMissing(cell string) bool {
	return slices.Contains([]string{"", "n/a", "na", "#n/a", "nan", "null", "none", "-", "?"}, strings.ToLower(cell))
}

// ParseNumber reads a finite number with a decimal point or comma, and no thousands mark.
func ParseNumber(text string) (float64, bool) {
	text = strings.Replace(text, "\u2212", "-", 1)
	if !plainNumber.MatchString(text) {
		return 0, false
	}
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return v, err == nil
}

// Number returns the number in a cell of a Numeric column. ok is false if the value is missing.
func (r Row) Number(name string) (v float64, ok bool, err error) {
	cell := r.Text(name)
	if IsMissing(cell) {
		return 0, false, nil
	}
	if v, err = r.table.decimal.parse(cell); err != nil {
		return 0, false, r.Errorf("%s %s %w", name, Excerpt(cell), err)
	}
	return v, true, nil
}

// decimalMarks is what a table's unambiguous numbers show about the others.
type decimalMarks struct {
	point, comma bool
	semicolons   bool // spreadsheets use them between cells where the comma is the decimal mark
}

func (d *decimalMarks) learn(cell string) {
	if !strings.ContainsAny(cell, ".,") || twoWayNumber.MatchString(cell) {
		return
	}
	switch {
	case groupedEnglish.MatchString(cell):
		d.point = true
	case groupedGerman.MatchString(cell):
		d.comma = true
	case plainNumber.MatchString(cell), groupedSpaced.MatchString(cell):
		d.point = d.point || strings.Contains(cell, ".")
		d.comma = d.comma || strings.Contains(cell, ",")
	}
}

func (d *decimalMarks) parse(cell string) (float64, error) {
	var thousands string
	switch {
	case !strings.ContainsAny(cell, ".,") && plainNumber.MatchString(cell):
	case twoWayNumber.MatchString(cell):
		switch {
		case d.point && d.comma, !d.point && !d.comma && !d.semicolons && strings.Contains(cell, ","):
			return 0, errTwoWay
		case d.point:
			thousands = ","
		case d.comma:
			thousands = "."
		}
	case groupedEnglish.MatchString(cell):
		thousands = ","
	case groupedGerman.MatchString(cell):
		thousands = "."
	case groupedSpaced.MatchString(cell):
		thousands = " '’\u00a0\u202f"
	}
	digits := strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(thousands, r) })
	v, ok := ParseNumber(strings.Join(digits, ""))
	if !ok {
		return 0, errNotNumber
	}
	return v, nil
}
