package frameio

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/text/textfile"
)

var (
	// yearFirst matches the spellings of a time that cannot be misread.
	yearFirst = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)` +
		`(?:[Tt ]+(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)?(?: ?([AP]M))?)? ?(?:[Zz]|UTC|([+-]\d\d):?(\d\d)?)?$`)
	// Spreadsheets save the year last, and the day and month in their country's order.
	yearLast   = regexp.MustCompile(`^(\d\d?)([-/.])(\d\d?)[-/.](\d{4})( .*)?$`)
	namedMonth = regexp.MustCompile(`^(.+[- ]\d{4})( .*)?$`)
)

var errNotATime = errors.New("write a time with the year first, " +
	"as in 2024-03-01, 2024-03-01 14:30:00 or 2024-03-01T14:30:00+01:00")

// ParseTime reads an ISO 8601 time, or one close to that. Without a zone it is UTC.
func ParseTime(text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateTime} {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UTC(), nil
		}
	}
	m := yearFirst.FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		return time.Time{}, errNotATime
	}
	layout := "2006-1-2 15:04:05 -07:00"
	if m[7] != "" {
		layout = "2006-1-2 3:04:05PM -07:00"
	}
	t, err := time.Parse(layout, fmt.Sprintf("%s-%s-%s %s:%s%s%s %s:%s",
		m[1], m[2], m[3], cmp.Or(m[4], "00"), cmp.Or(m[5], "00"), cmp.Or(m[6], ":00"), m[7], cmp.Or(m[8], "+00"), cmp.Or(m[9], "00")))
	if err != nil {
		return time.Time{}, errors.New("there is no such time")
	}
	return t.UTC(), nil
}

// dateOrder is what a column's dates prove about 01/03/2024. If they prove both or neither, such a
// date is refused.
type dateOrder struct{ dayFirst, monthFirst bool }

func dateOrderOf(rows []textfile.Row, place int) (order dateOrder) {
	for _, row := range rows {
		if m := yearLast.FindStringSubmatch(row.Cell(place)); m != nil {
			first, _ := strconv.Atoi(m[1])
			second, _ := strconv.Atoi(m[3])
			order.dayFirst = order.dayFirst || first > 12 || m[2] == "." // no country writes month.day.year
			order.monthFirst = order.monthFirst || second > 12
		}
	}
	return order
}

// parse is ParseTime, and also takes the year last.
func (o dateOrder) parse(cell string) (time.Time, error) {
	t, err := ParseTime(cell)
	if err == nil {
		return t, nil
	}
	if m := yearLast.FindStringSubmatch(cell); m != nil {
		day := m[1]
		month := m[3]
		if o.dayFirst == o.monthFirst {
			return t, fmt.Errorf("the column does not tell whether the day or the month comes first; %w", errNotATime)
		} else if o.monthFirst {
			day, month = month, day
		}
		return ParseTime(m[4] + "-" + month + "-" + day + m[5])
	}
	if m := namedMonth.FindStringSubmatch(cell); m != nil {
		for _, layout := range []string{"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006"} {
			if date, err := time.Parse(layout, m[1]); err == nil {
				return ParseTime(date.Format(time.DateOnly) + m[2])
			}
		}
	}
	return t, err
}
