package edf

import (
	"strconv"
	"strings"
	"time"
)

// startdateLayout is the date in an EDF+ recording field, which has the century that the header's
// own date lacks.
const startdateLayout = "02-Jan-2006"

// parseStart returns the zero time if the fields hold no valid date and time.
func parseStart(date, clock, recording string) time.Time {
	day, dayOK := parseStartdate(recording)
	if !dayOK {
		day, dayOK = parseDate(date)
	}
	hour, minute, second, clockOK := parseTriple(clock)
	if !dayOK || !clockOK || hour > 23 || minute > 59 || second > 59 {
		return time.Time{}
	}
	return day.Add(time.Duration(hour*3600+minute*60+second) * time.Second)
}

func parseStartdate(recording string) (time.Time, bool) {
	words := strings.Fields(recording)
	if len(words) < 2 || words[0] != "Startdate" {
		return time.Time{}, false
	}
	day, err := time.Parse(startdateLayout, words[1])
	return day, err == nil && day.Year() >= 1900 && day.Year() < 2200
}

func parseDate(text string) (time.Time, bool) {
	day, month, year, ok := parseTriple(text)
	if year < 85 {
		year += 100
	}
	date := time.Date(1900+year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date, ok && date.Day() == day && int(date.Month()) == month
}

// parseTriple reads three numbers below 100, as in "24.04.89" or "16:13:00".
func parseTriple(text string) (a, b, c int, ok bool) {
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(".:-/ ", r) })
	var numbers [3]int
	if len(parts) != len(numbers) {
		return 0, 0, 0, false
	}
	for i, part := range parts {
		n, err := strconv.Atoi(part)
		if err != nil || n > 99 {
			return 0, 0, 0, false
		}
		numbers[i] = n
	}
	return numbers[0], numbers[1], numbers[2], true
}
