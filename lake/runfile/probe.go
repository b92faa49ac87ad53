package runfile

// Probed is the Kind of a saved probe. Its Datasets name the view that it was fitted on.
const Probed = "probe"

// ClassifierFile holds the model of a saved probe, which has no checkpoints.
const ClassifierFile = "classifier.json"
