package order

// Shift returns by how many windows, from 0 to slack, an epoch moves the groups of a run of windows,
// which is known by its first. Successive epochs go through all the values.
func (o *Order) Shift(epoch int, run, slack int64) int64 {
	start := (&Epoch{Order: o}).hash(forShift, run) % uint64(slack+1)
	return (int64(start) + int64(epoch)) % (slack + 1)
}

// Crop returns the sample, from 0 to slack, at which the crop of a position starts.
func (e *Epoch) Crop(position int64, slack int) int {
	return int(e.hash(forCrop, position) % uint64(slack+1))
}
