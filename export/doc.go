// Package export writes a lake's data as files that other programs read, on this machine or on S3.
//
// [Dataset] writes windows and [View] the rows of a feature view, in the same order in every
// format. [Rows] writes any table, such as the result of a search or a join. A file appears only
// once it is whole, and an export that fails leaves nothing behind.
//
//	result, err := export.Dataset(ctx, lk, "mmi", "test.npy", export.Options{Where: `split == "test"`})
package export
