package nn

// Padded lets the tests put a plain kernel in the place of cuDNN's.
var Padded = padded
