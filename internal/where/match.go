package where

// Columns returns the columns that the filter reads, in the order in which Match takes them.
func (f *Filter) Columns() (columns []string) {
	for _, t := range f.all() {
		columns = append(columns, t.columns...)
	}
	return columns
}

// Match reports whether a row passes. values[i] is the row's value of Columns()[i].
func (f *Filter) Match(values []any) (bool, error) {
	for _, t := range f.all() {
		result, err := t.root.match(values)
		if err != nil {
			return false, invalid(t.source, err)
		}
		if result != yes {
			return false, nil
		}
		values = values[len(t.columns):]
	}
	return true, nil
}
